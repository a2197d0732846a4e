import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { KINDS } from "../../../templates/services/kubernetes/kinds.ts";
import { startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { openClient } from "../../support/server.ts";
import { apply, createNamespaces, link, startNode } from "./cluster-setup.ts";
import { API, pod, workload } from "./examples.ts";

const LOGS = {
  "api-1": [1, 2, 3, 4, 5].map((number) => `line ${number} é`),
  "api-2": [Buffer.from([0xff, 0xfe])],
  "api-3": Array.from({ length: 100 }, (_, number) => `${number} ${"x".repeat(2000)}`),
};
const PODS = [
  pod("data", "db-0"),
  ...["api-1", "api-2", "api-3", "api-4", "web-1"].map((name) => pod("shop", name)),
  pod("vault", "vault-0"),
];
const CRASHING = {
  ready: false,
  restartCount: 4,
  state: { waiting: { reason: "CrashLoopBackOff" } },
  lastState: { terminated: { reason: "OOMKilled", exitCode: 137 } },
};

// No controller runs here, so each object and status stays as it is written.
let cluster;
let kubelet;
let linked;
let all;
let part;
let most;

const inShop = (apiVersion, kind, spec) => ({
  apiVersion,
  kind,
  metadata: { name: "api", namespace: "shop" },
  spec,
});

function report({ metadata: { name, namespace, labels } }) {
  const running = { name: labels.app, image: "i", imageID: "i", ready: true, restartCount: 0 };
  const containerStatuses = [{ ...running, ...(name === "api-1" && CRASHING) }];
  return cluster.must("PATCH", `/api/v1/namespaces/${namespace}/pods/${name}/status`, {
    status: { phase: "Running", containerStatuses },
  });
}

function record(namespace, name, reason, more) {
  return cluster.must("POST", `/api/v1/namespaces/${namespace}/events`, {
    metadata: { name: `${name}.${reason.toLowerCase()}` },
    involvedObject: { kind: "Pod", name, namespace },
    type: "Warning",
    reason,
    ...more,
  });
}

beforeAll(async () => {
  cluster = await startKubernetes();
  await createNamespaces(cluster, "data", "shop", "vault");
  kubelet = await startNode(cluster, LOGS);
  await apply(
    cluster,
    ...PODS,
    workload("Deployment", "kube-system", "dns"),
    workload("Deployment", "shop", "api", { tag: 10 }),
    workload("Deployment", "vault", "vault"),
    workload("StatefulSet", "data", "db"),
    inShop("v1", "Service", { ports: [80, 443].map((port) => ({ name: `p${port}`, port })) }),
    inShop("networking.k8s.io/v1", "Ingress", { rules: [{ host: "shop.example.com" }] }),
    inShop("networking.k8s.io/v1", "NetworkPolicy", { podSelector: {}, policyTypes: ["Egress"] }),
  );
  for (const each of PODS) await report(each);
  await cluster.must("PATCH", "/apis/apps/v1/namespaces/shop/deployments/api/status", {
    status: { replicas: 2, readyReplicas: 1 },
  });
  await record("shop", "api-1", "Unhealthy", { count: 2, lastTimestamp: "2025-03-01T12:01:00Z" });
  await record("shop", "api-1", "BackOff", {
    eventTime: "2025-03-01T12:00:00.000001Z",
    series: { count: 9, lastObservedTime: "2025-03-01T12:05:00.000001Z" },
    action: "Restarting",
    reportingComponent: "kubelet",
    reportingInstance: "node-1",
  });
  await record("shop", "web-1", "Pulled", { type: "Normal" });
  await record("vault", "vault-0", "Sealed");
  all = await link(cluster, "all");
  part = await link(cluster, "part");
  most = await link(cluster, "most");
  linked = { all, part, most };
});
afterAll(() => cluster?.stop());

const names = ({ items }) => items.map(({ name }) => name);
const log = (pod, more) => all.call("kubectl_logs", { pod, namespace: "shop", ...more });

describe("listing", () => {
  it("gives a page at a time, with why a pod is down", async () => {
    const input = { kind: "po", namespace: "shop", limit: 4 };
    const first = await all.call("kubectl_get", input);
    expect(first).toMatchObject({ total: 5, next_offset: 4 });
    const fault = { status: "CrashLoopBackOff", ready: "0/1", restarts: 4, last_exit: "OOMKilled" };
    expect(first.items[0]).toMatchObject(fault);
    expect(names(await all.call("kubectl_get", { ...input, offset: 4 }))).toEqual(["web-1"]);
  });

  it("goes on past the API server's first chunk of 500", async () => {
    for (let number = 1000; number <= 1500; number++) {
      const metadata = { name: `c${number}` };
      await cluster.must("POST", "/api/v1/namespaces/data/configmaps", { metadata });
    }
    const last = await part.call("kubectl_get", { kind: "cm", namespace: "data", offset: 499 });
    expect([last.total, names(last)]).toEqual([501, ["c1499", "c1500"]]);
  });

  it("lists ConfigMaps that are too large to fetch together", async () => {
    const data = { text: "x".repeat(900_000) };
    for (let number = 0; number < 40; number++) {
      const metadata = { name: `large-${number}` };
      await cluster.must("POST", "/api/v1/namespaces/shop/configmaps", { metadata, data });
    }
    const { total, items } = await part.call("kubectl_get", { kind: "cm", namespace: "shop" });
    expect([total, items[0]]).toMatchObject([40, { name: "large-0", data: 1 }]);
  });

  it.each([
    [{ namespace: "shpo" }, "The namespace shpo does not exist."],
    [{ field_selector: "metadata.name=api-*" }, expect.stringContaining("not a wildcard")],
  ])("says why %j finds nothing", async (input, warning) => {
    expect((await all.call("kubectl_get", { kind: "pods", ...input })).warnings).toEqual([warning]);
  });

  it.each([
    [{ selector: "app=vault" }, ["vault-0"]],
    [{ name: "db-0" }, ["db-0"]],
    [{ field_selector: "status.phase=Failed" }, []],
  ])("filters by %j", async (filter, expected) => {
    const input = { kind: "Pod", all_namespaces: true, ...filter };
    expect(names(await all.call("kubectl_get", input))).toEqual(expected);
  });

  it.each([
    ["svc", { type: "ClusterIP", ports: [80, 443] }],
    ["ingress", { hosts: ["shop.example.com"] }],
    ["netpol", { types: ["Egress"] }],
    ["deploy", { ready: "1/2", images: ["api:10"] }],
    ["nodes", { conditions: ["NotReady"] }],
  ])("gives %s its own columns", async (kind, row) => {
    const { items } = await all.call("kubectl_get", { kind, namespace: "shop" });
    expect(items).toMatchObject([row]);
  });

  it("filters events by type", async () => {
    const { events } = await all.call("kubectl_events", { namespace: "shop", type: "Normal" });
    expect(events).toMatchObject([{ reason: "Pulled", object: "Pod/web-1", count: 1 }]);
  });

  it("leaves other namespaces out of every listing", async () => {
    for (const client of [part, most]) {
      const results = await Promise.all([
        client.call("kubectl_get", { kind: "pods", all_namespaces: true }),
        client.call("kubectl_get", { kind: "namespaces" }),
        client.call("kubectl_events", { all_namespaces: true }),
        client.inspect("inventory"),
        client.inspect("schema"),
      ]);
      for (const text of results.map((result) => JSON.stringify(result))) {
        expect([text.includes("shop"), text.includes("vault")]).toEqual([true, false]);
      }
    }
  });

  it.each(["all", "part", "most"])("can list every kind in reach of %s", async (name) => {
    const inReach = KINDS.filter(
      (kind) => kind.namespaced || kind.name === "Namespace" || name === "all",
    );
    for (const kind of inReach) {
      const input = { kind: kind.plural, all_namespaces: true };
      expect((await linked[name].call("kubectl_get", input)).kind).toBe(kind.name);
    }
  });
});

describe("describing", () => {
  it("gives an object's events of both forms, newest first", async () => {
    const input = { kind: "pod", name: "api-1", namespace: "shop" };
    expect((await all.call("kubectl_describe", input)).events).toMatchObject([
      { reason: "BackOff", count: 9, time: "2025-03-01T12:05:00.000001Z" },
      { reason: "Unhealthy", count: 2 },
    ]);
  });

  it("keeps the names of env variables and what they refer to", async () => {
    const { object } = await all.call("kubectl_describe", API);
    expect(object.metadata).not.toHaveProperty("managedFields");
    expect(object.spec.template.spec.containers[0].env).toEqual([
      { name: "DB_PASSWORD", value: "[masked]" },
      { name: "KEY", valueFrom: { secretKeyRef: { name: "keys", key: "key" } } },
    ]);
  });

  it("describes a linked namespace with the rights of its Role", async () => {
    const { object } = await part.call("kubectl_describe", { kind: "namespace", name: "shop" });
    expect(object).toMatchObject({ kind: "Namespace", metadata: { name: "shop" } });
  });

  it("says that an object does not exist", async () => {
    const { error } = await all.fail("kubectl_describe", { ...API, name: "gone" });
    expect(error).toBe('all answered 404: deployments.apps "gone" not found');
  });
});

describe("logs", () => {
  it("says why a pod that fits no node is pending, and has no log", async () => {
    const { spec, ...unplaced } = pod("vault", "vault-1");
    const path = "/api/v1/namespaces/vault/pods";
    await cluster.must("POST", path, { ...unplaced, spec: { ...spec, nodeName: undefined } });
    const conditions = [{ type: "PodScheduled", status: "False", reason: "Unschedulable" }];
    await cluster.must("PATCH", `${path}/vault-1/status`, { status: { conditions } });
    const input = { kind: "pod", name: "vault-1", namespace: "vault" };
    const { items } = await all.call("kubectl_get", input);
    expect(items).toMatchObject([{ status: "Pending", reason: "Unschedulable" }]);
    expect((await log("vault-1", { namespace: "vault" })).warnings[0]).toContain("on no node");
  });

  it("pages back from the end", async () => {
    const last = { lines: ["line 4 é", "line 5 é"], truncated: true, next_offset: 2 };
    expect(await log("api-1", { limit: 2 })).toEqual(last);
    expect(await log("api-1", { offset: 4 })).toEqual({ lines: ["line 1 é"], truncated: false });
    expect(await log("web-1")).toEqual({ lines: [], truncated: false });
  });

  it("keeps the newest lines of a log that is too large", async () => {
    const { lines, next_offset } = await log("api-3");
    expect([lines.at(-1).slice(0, 3), next_offset]).toEqual(["99 ", lines.length]);
  });

  it("labels a line that is not UTF-8", async () => {
    expect((await log("api-2")).lines).toEqual([{ base64: "//4=" }]);
  });

  it("gets container, previous and since through to the kubelet", async () => {
    await log("api-1", { container: "migrate", previous: true, since: "now-5m", limit: 2 });
    const { path, query } = kubelet.requests.at(-1);
    expect([path, Object.fromEntries(query)]).toMatchObject([
      "/containerLogs/shop/api-1/migrate",
      { previous: "true", sinceSeconds: "300", tailLines: "3", timestamps: "true" },
    ]);
  });
});

describe("inspection", () => {
  it.each(["all", "part", "most"])("probes the version through %s", async (name) => {
    const { gitVersion } = await cluster.must("GET", "/version");
    expect(await linked[name].inspect("probe")).toBe(`Kubernetes ${gitVersion}`);
  });

  it("takes an inventory without the system's own", async () => {
    expect(await all.inspect("inventory")).toEqual({
      namespace: ["data", "default", "mcp-all", "mcp-most", "mcp-part", "shop", "vault"],
      workload: ["data/db", "shop/api", "vault/vault"],
    });
  });
});

describe("the connection", () => {
  it("reports a wrong token, in a call and in the probe", async () => {
    const wrong = { TOKEN: "not-a-token-of-the-cluster" };
    const client = await openClient(all, { ...all.env, ...wrong });
    expect((await client.fail("kubectl_events")).next).toContain("check the credentials");
    await expect(all.inspect("probe", wrong)).rejects.toThrow("401");
  });

  it("works after the API server restarts", async () => {
    const input = { kind: "pods", namespace: "data" };
    await all.call("kubectl_get", input);
    await cluster.restart();
    expect(names(await all.call("kubectl_get", input))).toEqual(["db-0"]);
  });
});
