import { ACCESS_LEVELS, type Access } from "../../templates/runtime/define/config.ts";
import type { QueryParameter } from "../../templates/runtime/define/query.ts";
import { type FileSchema, flag, listOf, mapOf, object, text, whole } from "../yaml/schema.ts";

export const ACCESS: FileSchema = { type: "string", enum: [...ACCESS_LEVELS] };

export const TOOL_PATTERN = text("A tool's name, or a glob such as pg_list_*.", { maxLength: 100 });

export const IDENTIFIER = text("A name.", {
  pattern: "^[A-Za-z][A-Za-z0-9_-]{0,62}$",
  expected: "at most 63 letters, digits, - and _, starting with a letter",
});

export interface CheckEntry {
  tcp?: string;
  http?: string;
  status?: number;
  command?: string;
  on_success?: string;
  on_failure?: string;
  verify_delay?: number;
}

export interface QueryEntry {
  description: string;
  sql: string;
  database?: string;
  params?: QueryParameter[];
  writes?: boolean;
}

/** The keys of a component that belong to one feature each. */
export interface Features {
  ref?: string;
  shared_with?: Record<string, Access>;
  egress_cidrs?: string[];
  token_exchange?: { audience: string; scope?: string };
  checks?: Record<string, CheckEntry>;
  queries?: Record<string, QueryEntry>;
}

const CHECK = object("A reviewed check: one of tcp, http and command.", {
  tcp: text("A port on the component's host, or host:port, that must accept a connection."),
  http: text("A path on the component's address, or a URL, that must answer 2xx."),
  status: whole("The status that http must answer with instead.", 100, 599),
  command: text("A shell command that must exit 0. Only on a component that mcp links to."),
  on_success: text("Runs after a command that exits 0."),
  on_failure: text("Runs after any other."),
  verify_delay: whole("Seconds to wait before on_success.", 0, 3600),
});

const PARAMETER = object(
  "A bound parameter.",
  {
    name: IDENTIFIER,
    type: { type: "string", enum: ["string", "integer", "number", "boolean"], default: "string" },
    description: text("What the agent should give."),
    claim: text("Fills it from this claim of the caller's token, and never from the agent."),
  },
  ["name"],
);

const QUERY = object(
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

export const FEATURE_SCHEMAS = {
  ref: text("Another stack's component to borrow.", {
    pattern: "^[\\w-]+/[\\w-]+$",
    expected: "<stack>/<component>",
  }),
  shared_with: mapOf("The stacks that may borrow it, each with its highest access.", ACCESS),
  egress_cidrs: listOf("Its addresses, for the NetworkPolicy.", text("Such as 10.0.8.0/24.")),
  token_exchange: object(
    "Call it with each caller's own token, exchanged at the OIDC issuer.",
    { audience: text("The audience to ask for."), scope: text("The scopes to ask for.") },
    ["audience"],
  ),
  checks: mapOf("Health checks that run_test may run, by name.", CHECK, IDENTIFIER),
  queries: mapOf("Reviewed SQL queries, by name.", QUERY, IDENTIFIER),
} satisfies Record<keyof Features, FileSchema>;

export const TABLES = mapOf("The only tables that agents may use, as table or schema.table.", {
  type: ["array", "string"],
  description: "Its columns, or all.",
  items: text("A column."),
  minItems: 1,
  pattern: "^all$",
  expected: "a list of columns, or all",
});
