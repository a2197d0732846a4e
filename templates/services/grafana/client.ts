import { createHttpClient, defineService, jsonMessage } from "gen-stack/runtime";
import type { Grafana } from "./api.ts";
import { excessRights, inventory, probe, schema } from "./inspection.ts";

export const grafana = defineService<Grafana>({
  connect: (settings) => ({
    http: createHttpClient(settings, { errorMessage: jsonMessage }),
    headers(): Record<string, string> {
      const organization = settings.optional("org_id");
      return organization ? { "x-grafana-org-id": organization } : {};
    },
  }),
  close: ({ http }) => http.close(),
  probe,
  inventory,
  excessRights,
  schema,
});
