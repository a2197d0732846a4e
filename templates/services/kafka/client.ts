import { defineService } from "gen-stack/runtime";
import { excessRights, inventory, probe, schema } from "./inspection.ts";
import type { Kafka } from "./session.ts";

export const kafka = defineService<Kafka>({
  async connect(settings) {
    const { Cluster } = await import("./cluster.ts");
    return { run: (call, writes, work) => Cluster.run(settings, call, writes, work) };
  },
  probe,
  inventory,
  excessRights,
  schema,
});
