import { createHttpClient, type HttpClient, jsonMessage } from "gen-stack/runtime";
import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights } from "./compare.ts";
import { inventory, probe, schema } from "./inspection.ts";
import { maskMessage } from "./mask.ts";
import { bearerToken, clusterCa } from "./service-account.ts";

export const kubernetes = defineServiceWithRights<HttpClient>({
  connect: (settings) =>
    createHttpClient(settings, {
      authorize(): Record<string, string> {
        const token = bearerToken(settings);
        return token ? { authorization: `Bearer ${token}` } : {};
      },
      defaultCa: () => clusterCa(settings),
      errorMessage,
    }),
  close: (client) => client.close(),
  defaultScope: () => "default",
  probe,
  inventory,
  compareRights,
  schema,
});

function errorMessage(body: string): string {
  return maskMessage(jsonMessage(body) ?? body);
}
