import type { ValueOf } from "../../foundation/yaml/schema.ts";
import { flag, listOf, object, oneOf, text, withDefault } from "../../foundation/yaml/schema.ts";
import { IDENTIFIER } from "./schema-parts.ts";

const PARAMETER = object(
  "A bound parameter.",
  {
    name: IDENTIFIER,
    type: withDefault(oneOf(["string", "integer", "number", "boolean"]), "string"),
    description: text("What the agent should give."),
    claim: text("Fills it from this claim of the caller's token, and never from the agent."),
  },
  ["name"],
);

export const QUERY_SCHEMA = object(
  "A reviewed query, which becomes the tool <component>_<name>.",
  {
    description: text("What it returns, for the agent.", { maxLength: 2000 }),
    sql: text("One statement, with a placeholder for each parameter."),
    database: text("The database that it runs in."),
    params: listOf("Its parameters, in order.", PARAMETER),
    writes: flag("It changes data, so it is a write tool."),
  },
  ["description", "sql"],
);

export type QueryEntry = ValueOf<typeof QUERY_SCHEMA>;
