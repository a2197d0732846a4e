import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import type { Mysql } from "./session.ts";
import { DATABASE_RULES } from "./session.ts";
import { readUrl } from "./url.ts";

export const mysql = defineServiceWithRights<Mysql>({
  async connect(settings) {
    const { Pool } = await import("./pool.ts");
    return { settings, pool: new Pool(settings) };
  },
  close: ({ pool }) => pool.close(),
  defaultScope: DATABASE_RULES.defaultScope,
  readUrl,
  probe,
  inventory,
  compareRights,
  schema,
});
