import { defineService } from "gen-stack/runtime";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import type { Mysql } from "./session.ts";

export const mysql = defineService<Mysql>({
  async connect(settings) {
    const { Pool } = await import("./pool.ts");
    return { settings, pool: new Pool(settings) };
  },
  close: ({ pool }) => pool.close(),
  probe,
  inventory,
  compareRights,
  schema,
});
