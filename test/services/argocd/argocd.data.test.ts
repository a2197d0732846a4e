import { expect, it } from "vitest";
import { apiContract, readContract } from "../../support/api-contract.ts";
import { startFleet, TOUR } from "./fleet.ts";

it("sends requests and gets replies that the Swagger document allows", async () => {
  const swagger = JSON.parse(readContract("argocd-swagger.json"));
  // The gateway in front of the gRPC service handles this one, so the document leaves it out.
  const fields = { name: "fields", in: "query", type: "string" };
  swagger.paths["/api/v1/applications"].get.parameters.push(fields);
  const contract = apiContract(swagger);

  const { api, linked } = await startFleet();
  for (const [tool, input] of TOUR) await linked.part.call(tool, input);
  await linked.part.call("argocd_get_application", { name: "db", app_namespace: "team-data" });
  for (const what of ["probe", "schema", "excessRights"]) await linked.part.inspect(what);

  expect(api.exchanges.filter((each) => !contract.covers(each))).toEqual([]);
  expect(api.exchanges.flatMap(contract.faults)).toEqual([]);
});
