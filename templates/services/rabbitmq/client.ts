import { createHttpClient, defineService, type HttpClient } from "gen-stack/runtime";
import { errorMessage } from "./api.ts";
import { compareRights } from "./compare.ts";
import { inventory, probe, schema } from "./inspection.ts";

export const rabbitmq = defineService<HttpClient>({
  connect: (settings) => createHttpClient(settings, { errorMessage }),
  close: (client) => client.close(),
  probe,
  inventory,
  compareRights,
  schema,
});
