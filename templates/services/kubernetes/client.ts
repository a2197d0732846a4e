import { createHttpClient, defineService, type HttpClient } from "gen-stack/runtime";
import { excessRights, inventory, probe, schema } from "./inspection.ts";
import { bearerToken, clusterCa } from "./service-account.ts";

export const kubernetes = defineService<HttpClient>({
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
  probe,
  inventory,
  excessRights,
  schema,
});

function errorMessage(body: string): string | undefined {
  try {
    // A rejected change can quote the whole object, env values and all.
    return JSON.parse(body).message.replace(/(Invalid value: ).*env.*/is, "$1[masked]");
  } catch {
    return undefined;
  }
}
