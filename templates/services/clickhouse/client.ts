import { defineService } from "gen-stack/runtime";
import { excessRights, inventory, probe, schema } from "./inspection.ts";
import { Server } from "./server.ts";
import type { Clickhouse } from "./session.ts";
import { DATABASE_RULES } from "./session.ts";

export const clickhouse = defineService<Clickhouse>({
  connect: (settings) => ({ settings, server: new Server(settings) }),
  close: ({ server }) => server.close(),
  defaultScope: DATABASE_RULES.defaultScope,
  probe,
  inventory,
  excessRights,
  schema,
});
