import { afterAll, beforeAll, expect, it } from "vitest";
import { KINDS } from "../../../templates/services/kubernetes/kinds.ts";
import { startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { createNamespaces, link, startNode } from "./cluster-setup.ts";
import { statesOf } from "./states.ts";

const SEED = 20_250_301;

/** How a row gives a column, where that is not the field of the same name. */
const COLUMNS = {
  "Pod restarts": (row) => `${row.restarts}${row.last_restart ? ` (${row.last_restart})` : ""}`,
  "Service port(s)": (row) => row.port_mappings,
  "PersistentVolume claim": (row) => row.claim_ref,
  "DaemonSet ready": (row) => row.ready_pods,
  "ReplicaSet ready": (row) => row.ready_pods,
  "CronJob suspend": (row) => (row.suspended ? "True" : "False"),
  "HorizontalPodAutoscaler minpods": (row) => row.min,
  "HorizontalPodAutoscaler maxpods": (row) => row.max,
  "HorizontalPodAutoscaler replicas": (row) => row.current ?? 0,
  "PodDisruptionBudget alloweddisruptions": (row) => row.allowed,
};

// No controller runs here, so each object and status stays as it is written.
let cluster;
let kubelet;
let server;

async function create({ api, plural, namespaced }, { status, ...object }) {
  const collection = `${api}${namespaced ? "/namespaces/shop" : ""}/${plural}`;
  const path = `${collection}/${object.metadata.name}`;
  await cluster.must("POST", collection, object);
  if (status) await cluster.must("PATCH", `${path}/status`, { status });
  if (object.metadata.finalizers) await cluster.must("DELETE", path);
}

beforeAll(async () => {
  cluster = await startKubernetes();
  await createNamespaces(cluster, "data", "shop");
  kubelet = await startNode(cluster);
  // Quotas come last, since they would refuse the pods.
  const isQuota = ({ name }) => name === "ResourceQuota";
  for (const kind of KINDS.toSorted((a, b) => isQuota(a) - isQuota(b))) {
    await Promise.all(statesOf(kind.name, SEED).map((object) => create(kind, object)));
  }
  server = await link(cluster, "all");
});
afterAll(() => cluster?.stop());

const kubectl = (...args) => cluster.kubectl([...args, "--namespace=shop"]);
const plain = (name) => name.toLowerCase().replace(/[-_ ]/g, "");

/** kubectl's output as one mapping for each line, without the age, which moves between calls. */
function parseTable(text) {
  const [header, ...lines] = text.trimEnd().split("\n");
  const columns = [...header.matchAll(/\S+( \S+)*/g)];
  return lines.map((line) => {
    const cells = columns.map(({ 0: name, index }, at) => [
      plain(name),
      line
        .slice(index, columns[at + 1]?.index)
        .trim()
        .replace(/^<(none|unset)>$/, ""),
    ]);
    return Object.fromEntries(cells.filter(([name]) => name !== "age"));
  });
}

it.each(KINDS)("gives every column that kubectl prints for $plural", async ({ name, plural }) => {
  const printed = parseTable(await kubectl("get", plural, "--output=wide"));
  const { items } = await server.call("kubectl_get", { kind: plural, namespace: "shop" });
  const asPrinted = (row) =>
    Object.keys(printed[0]).map((column) => {
      const field = Object.keys(row).find((key) => plain(key) === column);
      return [column, String(COLUMNS[`${name} ${column}`]?.(row) ?? row[field] ?? "")];
    });
  expect(printed.length).toBeGreaterThan(5);
  expect(items.map((row) => Object.fromEntries(asPrinted(row)))).toEqual(printed);
});

it.each(["deployment", "statefulset", "daemonset"])(
  "calls a %s's rollout complete or failed only when kubectl does",
  async (kind) => {
    const { items } = await server.call("kubectl_get", { kind, namespace: "shop" });
    for (const { name } of items) {
      const said = await kubectl("rollout", "status", kind, name, "--watch=false").catch(String);
      const input = { kind, name, namespace: "shop" };
      const { state, replicas } = await server.call("kubectl_rollout_status", input);
      // kubectl does not wait for the pods that a scale-down has yet to stop.
      const done = !/Waiting/.test(said) && replicas.current <= replicas.desired;
      const expected = /exceeded/.test(said) ? "failed" : done ? "complete" : "progressing";
      expect(state, `${name}: ${said}`).toBe(expected);
    }
  },
);

it.each([undefined, "app", "migrate", "gone"])(
  "reads the log that kubectl reads when the default container is %s",
  async (annotated) => {
    const name = `logs-${annotated}`;
    const containers = (...names) => names.map((each) => ({ name: each, image: "i" }));
    await cluster.must("POST", "/api/v1/namespaces/data/pods", {
      metadata: { name, annotations: { "kubectl.kubernetes.io/default-container": annotated } },
      spec: {
        nodeName: "node-1",
        containers: containers("proxy", "app"),
        initContainers: containers("migrate"),
      },
    });
    await cluster.kubectl(["logs", name, "--namespace=data"]);
    const { container } = await server.call("kubectl_logs", { pod: name, namespace: "data" });
    const asked = kubelet.requests.slice(-2).map(({ path }) => path.split("/").at(-1));
    expect(asked).toEqual([container, container]);
  },
);

it.each([
  ["Pod", "n0", "shop", ["Own"]],
  ["Node", "n0", undefined, ["ByName", "Own"]],
])("shows the events that kubectl describes for a %s", async (kind, name, namespace, reasons) => {
  const { metadata } = JSON.parse(await kubectl("get", kind, name, "--output=json"));
  const uids = {
    Own: metadata.uid,
    Earlier: "an-earlier-uid",
    ...(!namespace && { ByName: name }),
  };
  for (const [reason, uid] of Object.entries(uids)) {
    await cluster.must("POST", `/api/v1/namespaces/${namespace ?? "default"}/events`, {
      metadata: { generateName: "event-" },
      involvedObject: { kind, name, namespace, uid },
      reason,
    });
  }
  const described = (await kubectl("describe", kind, name)).match(/\b(Own|Earlier|ByName)\b/g);
  const { events } = await server.call("kubectl_describe", { kind, name, namespace });
  expect([events.map(({ reason }) => reason).sort(), described.sort()]).toEqual([reasons, reasons]);
});
