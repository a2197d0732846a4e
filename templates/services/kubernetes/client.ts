import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights } from "./compare.ts";
import { inventory, probe, schema } from "./inspection.ts";
import { defaultNamespace, type KubernetesClient, logIn } from "./login.ts";

export const kubernetes = defineServiceWithRights<KubernetesClient>({
  connect: logIn,
  close: (client) => client.close(),
  defaultScope: ({ settings }) => defaultNamespace(settings),
  probe,
  inventory,
  compareRights,
  schema,
});
