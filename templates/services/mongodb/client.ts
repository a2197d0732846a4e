import { defineServiceWithRights } from "../../rights/index.ts";
import type { Connection } from "./connection.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import { readUrl } from "./url.ts";

export const mongodb = defineServiceWithRights<Connection>({
  async connect(settings) {
    const driver = await import("./connection.ts");
    return new driver.Connection(settings);
  },
  close: (connection) => connection.close(),
  defaultScope: ({ settings }) => settings.optional("database"),
  readUrl,
  probe,
  inventory,
  compareRights,
  schema,
});
