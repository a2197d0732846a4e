/** A credential of the workloads, which the server's own redaction knows nothing of. */
export const APP_SECRET = "hunter2-of-the-app";

export const API = { kind: "deployment", name: "api", namespace: "shop" };
export const DB = { kind: "statefulset", name: "db", namespace: "data" };

export const COMPONENT = {
  type: "kubernetes",
  sub_components: Object.fromEntries(
    ["shop", "data", "vault"].map((name) => [name, { type: "namespace" }]),
  ),
};

/** The cluster linked whole, in part, and whole but for `vault`. */
export const LINKS = {
  all: [{ to: "all", access: "write" }],
  part: [{ to: "part/shop", access: "write" }, "part/data"],
  most: [
    { to: "most", access: "write" },
    { to: "most/vault", deny: ["*"] },
  ],
};

/** A call of every tool, all in `shop`. */
export const TOUR = [
  ["kubectl_get", { kind: "pods", namespace: "shop", selector: "app=job", name: "job-1" }],
  ["kubectl_describe", API],
  ["kubectl_describe", { kind: "pod", name: "job-1", namespace: "shop" }],
  ["kubectl_logs", { pod: "job-1", namespace: "shop", container: "job", since: "now-5m" }],
  ["kubectl_events", { namespace: "shop", type: "Warning" }],
  ["kubectl_rollout_status", API],
  ["kubectl_scale", { ...API, replicas: 3 }],
  ["kubectl_rollout_restart", API],
  ["kubectl_rollout_undo", API],
];

/** A pod template with a credential in each place where one is masked. */
export function template(app, tag) {
  const env = [
    { name: "DB_PASSWORD", value: APP_SECRET },
    { name: "KEY", valueFrom: { secretKeyRef: { name: "keys", key: "key" } } },
  ];
  const httpGet = { port: 80, httpHeaders: [{ name: "Authorization", value: APP_SECRET }] };
  return {
    metadata: { labels: { app } },
    spec: {
      initContainers: [{ name: "migrate", image: "migrate:1", env }],
      containers: [{ name: app, image: `${app}:${tag}`, env, livenessProbe: { httpGet } }],
    },
  };
}

export function workload(kind, namespace, name, { tag = 1, ...spec } = {}) {
  return {
    apiVersion: "apps/v1",
    kind,
    metadata: { name, namespace, annotations: { "kubernetes.io/change-cause": `release ${tag}` } },
    spec: {
      ...(kind !== "DaemonSet" && { replicas: 2 }),
      selector: { matchLabels: { app: name } },
      template: template(name, tag),
      ...spec,
    },
  };
}

/** A pod on `node-1`. Its app is its name up to the dash. */
export function pod(namespace, name) {
  const { metadata, spec } = template(name.split("-")[0], 1);
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name, namespace, ...metadata },
    spec: { ...spec, nodeName: "node-1" },
  };
}
