import { beforeAll, expect, it } from "vitest";
import { apiContract, readContract } from "../../support/api-contract.ts";
import { startSite } from "./site.ts";

const RULES = "/api/prometheus/grafana/api/v1/rules";
const notes = readContract("grafana.md");
const swagger = JSON.parse(readContract("grafana-swagger.json"));

// Where the notes say that the wire differs from the document, and folderUid, which is newer.
const { AlertingRule, RuleDiscovery, RuleGroup } = swagger.definitions;
swagger.definitions.Labels = { type: "object", additionalProperties: { type: "string" } };
AlertingRule.required = AlertingRule.required.filter((name) => name !== "activeAt");
RuleDiscovery.properties.groupNextToken = { type: "string" };
RuleGroup.properties.folderUid = { type: "string" };
const contract = apiContract(swagger);

let exchanges;

beforeAll(async () => {
  const { api, linked } = await startSite();
  await linked.all.call("grafana_list_dashboards", { search: "a", tag: "prod" });
  await linked.all.call("grafana_list_datasources");
  await linked.all.call("grafana_get_alerts");
  await linked.part.call("grafana_get_dashboard", { uid: "api" });
  const annotation = { text: "a", dashboard_uid: "api", panel_id: 1, tags: ["b"] };
  await linked.part.call("grafana_create_annotation", annotation);
  for (const what of ["probe", "inventory", "excessRights"]) await linked.part.inspect(what);
  ({ exchanges } = api);
});

it("sends requests and gets replies that the Swagger document allows", () => {
  expect(exchanges.filter(contract.covers).flatMap(contract.faults)).toEqual([]);
});

it("uses only two routes that the document leaves out", () => {
  const paths = exchanges.filter((each) => !contract.covers(each)).map(({ path }) => path);
  expect([...new Set(paths)]).toEqual([RULES, "/api/access-control/user/permissions"]);
});

it("reads alert rules as the notes describe them", () => {
  for (const { query, reply } of exchanges.filter(({ path }) => path === RULES)) {
    for (const word of [`GET ${RULES}`, ...query.keys()]) expect(notes).toContain(`\`${word}\``);
    expect(contract.faultsOf({ $ref: "#/definitions/RuleResponse" }, reply)).toEqual([]);
  }
});
