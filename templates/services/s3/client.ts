import { defineService, type HttpClient } from "gen-stack/runtime";
import { connect } from "./api.ts";
import { excessRights, inventory, probe, schema } from "./inspection.ts";

export const s3 = defineService<HttpClient>({
  connect,
  close: (client) => client.close(),
  probe,
  inventory,
  excessRights,
  schema,
});
