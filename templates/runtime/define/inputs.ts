/** The schema of a `limit` argument. The stack's row limits set its default and maximum. */
export const LIMIT = { type: "integer", minimum: 1, rowLimit: true } as const;

/** The `limit` and `offset` arguments that `page` reads. Spread them into a tool's `input`. */
export const PAGING = {
  limit: LIMIT,
  offset: { type: "integer", minimum: 0, description: "next_offset from the previous page." },
} as const;

/** The schema of an argument that holds one point in time. Read the value with `parseTime`. */
export const TIME = {
  type: "string",
  description: "RFC 3339, Unix seconds, now or now-15m. Default: now.",
} as const;

/** The `start` and `end` arguments that `timeRange` reads. Spread them into a tool's `input`. */
export const TIME_RANGE = {
  start: {
    type: "string",
    description: "RFC 3339, Unix seconds, now or now-15m. Default: one hour before end.",
  },
  end: TIME,
} as const;

const SQL_SCALARS = [
  { type: "string" },
  { type: "number" },
  { type: "boolean" },
  { type: "null" },
] as const;

/** The schema of an argument that holds the values for a SQL statement's placeholders. */
export const SQL_PARAMS = {
  type: "array",
  description: "Values for the placeholders, in order. Send very large numbers as strings.",
  items: { anyOf: [...SQL_SCALARS, { type: "array", items: { anyOf: SQL_SCALARS } }] },
} as const;

/**
 * The shared schemas that a `tools.ts` may use. The generator resolves them without running the
 * file.
 */
export const SHARED_INPUTS = { LIMIT, PAGING, TIME, TIME_RANGE, SQL_PARAMS };
