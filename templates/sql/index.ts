// Code that the SQL services share. Each keeps its own guard, since the dialects differ. Not
// public.
export { type DatabaseRules, requireDatabase, type SqlClient } from "./databases.ts";
export { readQueryFactory, writeQueryFactory } from "./queries.ts";
