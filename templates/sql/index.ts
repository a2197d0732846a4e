// Code that the SQL services share. Each keeps its own guard, since the dialects differ. Not
// public.
export { type DatabaseRules, requireDatabase, type SqlClient } from "./databases.ts";
export { MOST_NOTICES, noticesField } from "./notices.ts";
export type { Parameter, Scalar } from "./parameters.ts";
export { readQueryFactory, writeQueryFactory } from "./queries.ts";
