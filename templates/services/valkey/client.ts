import { defineService } from "gen-stack/runtime";
import type { Connection } from "./connection.ts";
import { compareRights } from "./dry-run.ts";
import { probe, schema } from "./inspection.ts";

export const valkey = defineService<Connection>({
  async connect(settings) {
    return new (await import("./connection.ts")).Connection(settings);
  },
  close: (connection) => connection.close(),
  probe,
  compareRights,
  schema,
});
