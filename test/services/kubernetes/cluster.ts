import * as tools from "../../../templates/services/kubernetes/tools.ts";
import { linkToFake } from "../../support/api-service.ts";
import { startKubernetes } from "../../support/backends/kubernetes.ts";

/** A credential of the workloads, which the server's own redaction knows nothing of. */
export const APP_SECRET = "hunter2-of-the-app";

const NAMESPACES = ["data", "default", "kube-system", "shop", "vault"];
const REVISION = "deployment.kubernetes.io/revision";

function metadata(namespace, name, more = {}) {
  const created = { creationTimestamp: "2025-03-01T12:00:00Z", resourceVersion: "7" };
  return { name, namespace, uid: `uid-${name}`, ...created, ...more };
}

export function template(app, tag, labels = {}) {
  const env = [
    { name: "DB_PASSWORD", value: APP_SECRET },
    { name: "KEY", valueFrom: { secretKeyRef: { name: "keys", key: "key" } } },
  ];
  const httpGet = { port: 80, httpHeaders: [{ name: "Authorization", value: APP_SECRET }] };
  return {
    metadata: { labels: { app, ...labels } },
    spec: {
      initContainers: [{ name: "migrate", env }],
      containers: [{ name: app, image: `${app}:${tag}`, env, livenessProbe: { httpGet } }],
    },
  };
}

function workload(namespace, name, spec = {}) {
  const annotations = {
    [REVISION]: "10",
    "kubernetes.io/change-cause": "release 10",
    "kubectl.kubernetes.io/last-applied-configuration": JSON.stringify(template(name, 10)),
  };
  const counts = { replicas: 2, updatedReplicas: 2, readyReplicas: 2, availableReplicas: 2 };
  return {
    metadata: metadata(namespace, name, { generation: 1, annotations, managedFields: [{}] }),
    spec: {
      replicas: 2,
      selector: { matchLabels: { app: name } },
      template: template(name, 10),
      ...spec,
    },
    status: { observedGeneration: 1, ...counts },
  };
}

function owned(namespace, app, name, annotations, owner = app) {
  const ownerReferences = [{ uid: `uid-${owner}`, controller: true }];
  return metadata(namespace, name, { labels: { app }, annotations, ownerReferences });
}

function replicaSet(number, owner) {
  const annotations = {
    [REVISION]: `${number}`,
    "kubernetes.io/change-cause": `release ${number}`,
  };
  return {
    metadata: owned("shop", "api", `api-${number}`, annotations, owner),
    spec: { template: template("api", number, { "pod-template-hash": `h${number}` }) },
  };
}

function pod(namespace, name, container = {}) {
  const [app] = name.split("-");
  const running = { name: app, image: app, imageID: app, ready: true, restartCount: 0 };
  return {
    metadata: metadata(namespace, name, { labels: { app } }),
    spec: { ...template(app, 10).spec, nodeName: "node-1" },
    status: { phase: "Running", containerStatuses: [{ ...running, ...container }] },
  };
}

function event(namespace, name, reason, more) {
  return {
    metadata: metadata(namespace, `${name}.${reason}`),
    involvedObject: { kind: "Pod", name },
    type: "Warning",
    reason,
    ...more,
  };
}

function objects() {
  const inShop = (name, rest) => [{ metadata: metadata("shop", name), ...rest }];
  return {
    namespaces: NAMESPACES.map((name) => ({
      metadata: metadata(undefined, name),
      status: { phase: "Active" },
    })),
    nodes: [
      {
        metadata: metadata(undefined, "node-1"),
        status: { conditions: [{ type: "Ready", status: "Unknown" }] },
      },
    ],
    pods: [
      pod("data", "db-0"),
      pod("shop", "api-1", {
        ready: false,
        restartCount: 4,
        state: { waiting: { reason: "CrashLoopBackOff" } },
        lastState: { terminated: { reason: "OOMKilled", exitCode: 137 } },
      }),
      ...[2, 3, 4].map((number) => pod("shop", `api-${number}`)),
      pod("shop", "web-1"),
      pod("vault", "vault-0"),
    ],
    deployments: [
      workload("kube-system", "dns"),
      workload("shop", "api"),
      workload("shop", "web", { paused: true }),
      workload("vault", "vault"),
    ],
    statefulsets: [workload("data", "db", { serviceName: "db" })],
    replicasets: [replicaSet(10), replicaSet(2), replicaSet(9), replicaSet(11, "another")],
    controllerrevisions: [9, 10].map((revision) => ({
      metadata: owned("data", "db", `db-${revision}`),
      revision,
      data: { spec: { template: { ...template("db", revision), $patch: "replace" } } },
    })),
    events: [
      event("shop", "api-1", "Unhealthy", { count: 2, lastTimestamp: "2025-03-01T12:01:00Z" }),
      event("shop", "api-1", "BackOff", {
        eventTime: "2025-03-01T12:00:00.000001Z",
        series: { count: 9, lastObservedTime: "2025-03-01T12:05:00.000001Z" },
      }),
      event("shop", "web-1", "Pulled", { type: "Normal" }),
      event("vault", "vault-0", "Sealed"),
    ],
    services: inShop("api", {
      spec: { type: "ClusterIP", clusterIP: "10.0.0.1", ports: [{ port: 80 }, { port: 443 }] },
    }),
    ingresses: inShop("api", { spec: { rules: [{ host: "shop.example.com" }] } }),
    networkpolicies: inShop("api", { spec: { podSelector: {}, policyTypes: ["Egress"] } }),
    poddisruptionbudgets: inShop("api", { spec: { minAvailable: 1 } }),
    configmaps: inShop("api", { data: { mode: "live" } }),
  };
}

/** A fake cluster, linked whole, in part, and whole but for `vault`. */
export async function startCluster() {
  const state = {
    objects: objects(),
    logs: {
      "api-1": [1, 2, 3, 4, 5].map((number) => `line ${number} é`),
      "api-2": [Buffer.from([0xff, 0xfe])],
      "api-3": Array.from({ length: 100 }, (_, number) => `${number} ${"x".repeat(2000)}`),
    },
  };
  const api = await startKubernetes(state);
  const sub_components = Object.fromEntries(
    ["shop", "data", "vault"].map((name) => [name, { type: "namespace" }]),
  );
  const linked = await linkToFake(
    api,
    tools,
    { type: "kubernetes", sub_components },
    {
      all: [{ to: "all", access: "write" }],
      part: [{ to: "part/shop", access: "write" }, "part/data"],
      most: [
        { to: "most", access: "write" },
        { to: "most/vault", deny: ["*"] },
      ],
    },
  );
  const reset = () => {
    Object.assign(state.objects, objects());
    api.grant = undefined;
  };
  return { api, linked, reset, objects: state.objects };
}

export const API = { kind: "deployment", name: "api", namespace: "shop" };
export const DB = { kind: "statefulset", name: "db", namespace: "data" };

/** A call of every tool, all in `shop`. */
export const TOUR = [
  ["kubectl_get", { kind: "pods", namespace: "shop", selector: "app=api", name: "api-1" }],
  ["kubectl_describe", API],
  ["kubectl_describe", { kind: "pod", name: "api-1", namespace: "shop" }],
  ["kubectl_describe", { kind: "replicaset", name: "api-9", namespace: "shop" }],
  [
    "kubectl_logs",
    { pod: "api-1", namespace: "shop", container: "api", previous: true, since: "now-5m" },
  ],
  ["kubectl_events", { namespace: "shop", type: "Warning" }],
  ["kubectl_rollout_status", API],
  ["kubectl_scale", { ...API, replicas: 3 }],
  ["kubectl_rollout_restart", API],
  ["kubectl_rollout_undo", API],
];
