import { createHttpClient, type HttpClient } from "gen-stack/runtime";
import { defineServiceWithRights } from "../../rights/index.ts";
import { chooseVhost, errorMessage } from "./api.ts";
import { compareRights } from "./compare.ts";
import { inventory, probe, schema } from "./inspection.ts";

export const rabbitmq = defineServiceWithRights<HttpClient>({
  connect: (settings) => createHttpClient(settings, { errorMessage }),
  close: (client) => client.close(),
  defaultScope: ({ reach, inner }) => chooseVhost({ reach }, undefined, inner),
  probe,
  inventory,
  compareRights,
  schema,
});
