import { expect, it } from "vitest";
import { imported } from "./imported.ts";

const GROUPS = { Cluster: "postgresql.cnpg.io/v1", Kafka: "kafka.strimzi.io/v1" };
const labels = { app: "x", "pod-template-hash": "7d9f" };
const APP = { containers: [{ name: "main", image: "example.com/api" }] };
const typed = (kind) => ({ apiVersion: GROUPS[kind] ?? "v1", kind });

/** `owner` is `Kind/name`. */
function object(kind, name, owner = "", pod = APP, metadata = { namespace: "shop" }) {
  const [ownerKind, ownerName] = owner.split("/");
  const ownerReferences = owner ? [{ ...typed(ownerKind), name: ownerName, controller: true }] : [];
  const spec = kind === "Pod" ? pod : { template: { metadata: { labels }, spec: pod } };
  return { ...typed(kind), metadata: { name, labels, ownerReferences, ...metadata }, spec };
}

const service = (port, metadata = { namespace: "shop" }) => ({
  kind: "Service",
  metadata: { name: "x", ...metadata },
  spec: { selector: { app: "x" }, ports: [{ port }] },
});
const list = (...items) => JSON.stringify({ kind: "List", items });
const dump = (...items) => imported({ "all.yaml": list(...items) });

it("makes one component of each workload in a dump, and none of what controllers made", async () => {
  const { components, notes } = await dump(
    object("Pod", "api-7d9f-a", "ReplicaSet/api-7d9f"),
    object("ReplicaSet", "api-7d9f", "Deployment/api"),
    object("ReplicaSet", "api-old", "Deployment/api"),
    object("Deployment", "api"),
    object("Pod", "agent-a", "DaemonSet/agent"),
    object("DaemonSet", "agent"),
    object("Pod", "nightly-29000000-a", "Job/nightly-29000000"),
    object("Job", "nightly-29000000", "CronJob/nightly"),
    object("CronJob", "nightly"),
    object("Pod", "pg-1", "Cluster/pg"),
    object("Service", "pg-rw", "Cluster/pg"),
    object("Cluster", "pg"),
    object("Pod", "k-0", "StrimziPodSet/k-pool"),
    object("StrimziPodSet", "k-pool", "Kafka/k"),
    object("Kafka", "k"),
    object("Service", "kubernetes"),
    object("Pod", "check", "", APP, { annotations: { "helm.sh/hook": "test" } }),
  );
  expect(Object.keys(components)).toEqual(["api", "agent", "nightly", "pg", "k"]);
  expect(notes).toEqual([expect.stringContaining("k has no Service")]);
});

it("names pods after an owner that is not in the files", async () => {
  const { components, notes } = await dump(
    object("Pod", "api-7d9f-a", "ReplicaSet/api-7d9f"),
    object("Pod", "api-7d9f-b", "ReplicaSet/api-7d9f"),
    object("Pod", "pg-1", "Cluster/pg"),
    object("Pod", "pg-2", "Cluster/pg"),
    object("Pod", "static", "Node/n"),
    object("StatefulSet", "own-name", "Unknown/u"),
  );
  expect(Object.keys(components)).toEqual(["api", "pg", "static", "own-name"]);
  expect(notes).toEqual([expect.stringContaining("Import the Cluster.postgresql.cnpg.io pg")]);
});

it.each([
  [{ kind: "PodList", items: [{ ...object("Pod", "api"), kind: undefined }] }],
  [{ kind: "List", items: [{ kind: "List", items: [object("Pod", "api")] }] }],
  [[object("Pod", "api")]],
])("reads typed, nested and bare lists (%#)", async (document) => {
  const { components } = await imported({ "all.json": JSON.stringify(document) });
  expect(Object.keys(components)).toEqual(["api"]);
});

const DB = { name: "server", image: "postgres", env: [{ name: "POSTGRES_USER", value: "app" }] };
const MONITOR = [
  { name: "POSTGRES_USER", value: "monitor" },
  { name: "PGPORT", value: "1" },
];

it.each([
  { containers: [{ name: "mesh", image: "envoyproxy/envoy" }, DB] },
  { containers: [{ name: "x", image: "example.com/tool", env: MONITOR }, DB] },
  { containers: [{ name: "backup", image: "postgres", env: MONITOR }, DB] },
  { initContainers: [{ image: "postgres", command: ["psql"], env: MONITOR }], containers: [DB] },
])("finds the server among its helpers (%#)", async (pod) => {
  const { components } = await dump(object("StatefulSet", "x", "", pod), service(5432));
  expect(components.x).toMatchObject({
    type: "postgres",
    attributes: { port: 5432, username: "app" },
  });
});

it("does not take an application for its private cache or its proxy", async () => {
  const pod = { containers: [{ image: "nginx" }, ...APP.containers, { image: "redis" }] };
  const { components } = await dump(object("Deployment", "x", "", pod), service(80));
  expect(components.x.type).toBe("app");
});

it("points to a Secret that a dump leaves out", async () => {
  const pod = { containers: [{ ...DB, envFrom: [{ secretRef: { name: "login" } }] }] };
  const { variables } = await dump(object("StatefulSet", "x", "", pod), service(5432));
  expect(variables).toEqual([{ name: "X_PASSWORD", origin: "the password in the Secret login" }]);
});

it.each([
  ["no namespace", "", {}],
  ["Helm's default", "# Source: c/templates/a.yaml\n", { namespace: "default" }],
])("reports resources with %s, and moves them to --namespace", async (_name, heading, metadata) => {
  const api = { containers: [{ env: [{ name: "DB_HOST", value: "x.default.svc" }] }] };
  const text = list(
    object("StatefulSet", "x", "", { containers: [DB] }, metadata),
    service(5432, metadata),
    { ...object("Pod", "api", "", api), metadata: { name: "api", namespace: "web" } },
  );
  const files = { "all.yaml": heading + text };
  expect((await imported(files)).notes).toEqual([expect.stringContaining("--namespace")]);
  const { components, notes, links } = await imported(files, undefined, { namespace: "shop" });
  expect([components.x.attributes.host, components.api.namespace, notes]).toEqual([
    "x.shop.svc.cluster.local",
    "web",
    [],
  ]);
  expect(links).toContain("api x");
});

it("reads the manifests below a folder, and says what it left out", async () => {
  const files = {
    "k8s/a/api.yml": object("Deployment", "api"),
    "k8s/b/api.yml": object("Deployment", "api"),
    "k8s/broken.yaml": "a:\n\tb",
    "k8s/chart/Chart.yaml": "name: c",
    "k8s/job.json": JSON.stringify(object("Job", "job")),
    "k8s/kustomization.yaml": "kind: Kustomization",
    "k8s/node_modules/x.yaml": object("Pod", "no"),
    "k8s/values.yaml": "services: { a: {} }",
  };
  const { components, notes } = await imported(files, ["k8s"]);
  expect(Object.keys(components)).toEqual(["api", "job"]);
  expect(notes.join("\n")).toMatch(/broken.*\n.*Helm chart.*\n.*not applied.*\n.*more than once/);
});

it.each([
  ["d/Chart.yaml", "not rendered"],
  ["d/values.yaml", "no readable manifest"],
])("refuses a folder that has only %s", async (file, expected) => {
  await expect(imported({ [file]: "name: c" }, ["d"])).rejects.toThrow(expected);
});
