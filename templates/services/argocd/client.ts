import { createHttpClient, defineService, type HttpClient, jsonMessage } from "gen-stack/runtime";
import { excessRights, inventory, probe, schema } from "./inspection.ts";
import { safe } from "./mask.ts";

export const argocd = defineService<HttpClient>({
  connect: (settings) =>
    createHttpClient(settings, {
      errorMessage: (body) => safe(jsonMessage(body) ?? body),
    }),
  close: (client) => client.close(),
  probe,
  inventory,
  excessRights,
  schema,
});
