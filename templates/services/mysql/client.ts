import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import type { Mysql } from "./session.ts";
import { DATABASE_RULES } from "./session.ts";

export const mysql = defineServiceWithRights<Mysql>({
  async connect(settings) {
    const { Pool } = await import("./pool.ts");
    return { settings, pool: new Pool(settings) };
  },
  close: ({ pool }) => pool.close(),
  defaultScope: DATABASE_RULES.defaultScope,
  probe,
  inventory,
  compareRights,
  schema,
});
