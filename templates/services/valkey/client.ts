import { defineServiceWithRights } from "../../rights/index.ts";
import type { Connection } from "./connection.ts";
import { compareRights } from "./dry-run.ts";
import { probe, schema } from "./inspection.ts";
import { readUrl } from "./url.ts";

export const valkey = defineServiceWithRights<Connection>({
  async connect(settings) {
    return new (await import("./connection.ts")).Connection(settings);
  },
  close: (connection) => connection.close(),
  readUrl,
  probe,
  compareRights,
  schema,
});
