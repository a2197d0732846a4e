import { beforeAll, expect, it } from "vitest";
import { parseAllDocuments } from "yaml";
import { KINDS } from "../../../templates/services/kubernetes/kinds.ts";
import { apiContract, readContract } from "../../support/api-contract.ts";
import { DB, startCluster, TOUR } from "./cluster.ts";

const [core, apps, networking, policy, rbac] = ["core", "apps", "networking", "policy", "rbac"].map(
  (group) => apiContract(JSON.parse(readContract(`kubernetes/${group}-v1.json`))),
);
const contractOf = (exchange) => [core, apps, networking, policy].find((c) => c.covers(exchange));

let linked;
let exchanges;

beforeAll(async () => {
  const cluster = await startCluster();
  ({ linked } = cluster);
  const { all, part } = linked;
  for (const [tool, input] of TOUR) await all.call(tool, input);
  for (const { plural } of KINDS)
    await all.call("kubectl_get", { kind: plural, namespace: "shop" });
  await all.call("kubectl_events", { all_namespaces: true });
  await all.call("kubectl_scale", { ...DB, replicas: 1 });
  await all.call("kubectl_rollout_undo", DB);
  for (const what of ["probe", "inventory", "excessRights"]) await part.inspect(what);
  ({ exchanges } = cluster.api);
});

it("sends requests and gets replies that the OpenAPI documents allow", () => {
  const covered = exchanges.filter(contractOf);
  expect(covered.length).toBeGreaterThan(30);
  expect(covered.flatMap((exchange) => contractOf(exchange).faults(exchange))).toEqual([]);
});

it("goes unchecked only for the resources that the documents leave out", () => {
  const unchecked = exchanges.filter((exchange) => !contractOf(exchange));
  const resources = unchecked.map(({ path }) => /([a-z]+)(\/api-9)?$/.exec(path)[1]);
  expect([...new Set(resources)].sort()).toEqual([
    "controllerrevisions",
    "cronjobs",
    "daemonsets",
    "endpointslices",
    "horizontalpodautoscalers",
    "jobs",
    "nodes",
    "persistentvolumeclaims",
    "persistentvolumes",
    "replicasets",
    "resourcequotas",
    "selfsubjectaccessreviews",
    "version",
  ]);
});

it("would notice a made-up parameter or field", () => {
  const reply = { items: [{ spec: { containers: [], made: "up" } }] };
  const query = new URLSearchParams("tail=1");
  const faults = core.faults({ method: "GET", path: "/api/v1/pods", query, status: 200, reply });
  expect(faults.join()).toMatch(/unknown parameter tail.*"made"/);
});

it("renders a valid Role and RoleBinding for each namespace", () => {
  const manifests = parseAllDocuments(linked.part.grant("yaml")).map((each) => each.toJS());
  expect(manifests.map(({ kind }) => kind)).toEqual(["Role", "RoleBinding", "Role", "RoleBinding"]);
  for (const manifest of manifests) {
    const $ref = `#/components/schemas/io.k8s.api.rbac.v1.${manifest.kind}`;
    expect(rbac.faultsOf({ $ref }, manifest)).toEqual([]);
  }
});
