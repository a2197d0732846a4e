import { createHttpClient, type HttpClient, jsonMessage } from "gen-stack/runtime";
import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights } from "./compare.ts";
import { inventory, probe, schema } from "./inspection.ts";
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

/** A rejected change can quote the whole object, env values and all. */
function errorMessage(body: string): string | undefined {
  return jsonMessage(body)?.replace(/(Invalid value: ).*env.*/is, "$1[masked]");
}
