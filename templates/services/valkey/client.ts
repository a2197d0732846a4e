import { defineService } from "gen-stack/runtime";
import type { Connection } from "./connection.ts";
import { compareRights, probe, schema } from "./inspection.ts";

export const valkey = defineService<Connection>({
  async connect(settings) {
    return new (await import("./connection.ts")).Connection(settings);
  },
  close: (connection) => connection.close(),
  probe,
  compareRights,
  schema,
});
