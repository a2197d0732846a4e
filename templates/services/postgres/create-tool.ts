import { defineQuery, type Query, type Tool } from "gen-stack/runtime";
import { postgres } from "./client.ts";
import { read } from "./read.ts";
import { chooseDatabase } from "./session.ts";
import { write } from "./write.ts";

export function createQuery(query: Query): Tool {
  return defineQuery(postgres, query, (call, database, sql, params) =>
    read(call, chooseDatabase(call, database), sql, params, call.limits.max_rows),
  );
}

export function createWriteQuery(query: Query): Tool {
  return defineQuery(postgres, query, (call, database, sql, params) =>
    write(call, chooseDatabase(call, database), sql, params),
  );
}
