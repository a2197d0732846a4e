import { defineService } from "gen-stack/runtime";
import type { Connection } from "./connection.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";

export const mongodb = defineService<Connection>({
  async connect(settings) {
    const driver = await import("./connection.ts");
    return new driver.Connection(settings);
  },
  close: (connection) => connection.close(),
  probe,
  inventory,
  compareRights,
  schema,
});
