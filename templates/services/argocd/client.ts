import {
  createHttpClient,
  defineService,
  type HttpClient,
  jsonMessage,
  withoutCredentials,
} from "gen-stack/runtime";
import { excessRights, inventory, probe, schema } from "./inspection.ts";

export const argocd = defineService<HttpClient>({
  connect: (settings) =>
    createHttpClient(settings, {
      errorMessage: (body) => withoutCredentials(jsonMessage(body) ?? body),
    }),
  close: (client) => client.close(),
  probe,
  inventory,
  excessRights,
  schema,
});
