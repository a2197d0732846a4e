import type { Caller } from "./caller.ts";
import type { Declaration } from "./declaration.ts";
import { refusal } from "./errors.ts";
import { type Call, defineTool, type Service, type Tool } from "./service.ts";

type Scalar = string | number | boolean;
type Value = Scalar | Scalar[];

export interface QueryParameter {
  name: string;
  type?: "string" | "integer" | "number" | "boolean";
  /** The parameter is a list of values of its type. */
  list?: true;
  description?: string;
  /** The claim in the caller's token that supplies this parameter's value. */
  claim?: string;
}

export interface QueryDefinition {
  sql: string;
  database?: string;
  params: QueryParameter[];
}

/** A reviewed query from the stack file: the declaration of its tool, and its SQL. */
export type Query = Declaration & { definition: QueryDefinition };

/**
 * Creates the tool for a reviewed query. `run` receives the SQL and the parameter values in order,
 * taken from the call's arguments or from claims of the caller's token.
 *
 * @example
 * export const createQuery = (query: Query): Tool =>
 *   defineQuery(warehouse, query, ({ client, signal }, database, sql, params) =>
 *     client.json({ method: "POST", path: "/query", json: { database, sql, params }, signal }),
 *   );
 */
export function defineQuery<Client>(
  service: Service<Client>,
  { definition, ...declaration }: Query,
  run: (
    call: Call<Client>,
    database: string | undefined,
    sql: string,
    params: Value[],
  ) => Promise<object>,
): Tool {
  return defineTool(service, {
    ...declaration,
    async handler(input: Record<string, unknown>, call) {
      const params = definition.params.map(({ name, claim }) =>
        // The pipeline has checked the input against the parameters' types.
        claim === undefined ? (input[name] as Value) : claimOf(call.caller, claim),
      );
      const result = await run(call, definition.database, definition.sql, params);
      const next = "More rows exist. Only this query's own arguments can narrow them.";
      return "next" in result ? { ...result, next } : result;
    },
  });
}

function claimOf({ token }: Caller, claim: string): Scalar {
  const value = token?.claims[claim];
  // Some issuers let users enter any email address, so one marked unverified is refused.
  const unverified = claim === "email" && `${token?.claims.email_verified}` === "false";
  const usable =
    typeof value === "string" || typeof value === "boolean" || Number.isSafeInteger(value);
  if (usable && value !== "" && !unverified) return value as Scalar;
  throw refusal(
    `This query takes ${claim} from the caller's access token, and this caller has none${unverified ? " that is verified" : ""}.`,
    "Sign in with a token that has the claim.",
  );
}
