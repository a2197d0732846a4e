import type { Caller } from "./caller.ts";
import type { Json } from "./schema.ts";

export const ACCESS_LEVELS = ["read", "approve", "write"] as const;

/** The response header in which a server tells an authenticated caller its `accessDigest`. */
export const ACCESS_HEADER = "gen-stack-access";

export type Access = (typeof ACCESS_LEVELS)[number];

export function rank(access: Access): number {
  return ACCESS_LEVELS.indexOf(access);
}

export interface Limits {
  /** Rows in a result when the call gives no `limit`. */
  rows: number;
  max_rows: number;
  result_bytes: number;
  timeout_seconds: number;
  /** Calls in flight for each component. */
  concurrent_calls: number;
}

/** The part of a backend that a link to a sub-component confines tools to. */
export interface Scope {
  /** The sub-component's type, such as `database`. */
  kind: string;
  /** The sub-component's name in the backend. */
  name: string;
  /** Set when `name` covers everything that starts with it. */
  prefix?: true;
  /** The enclosing scope, for kinds that nest. */
  within?: { kind: string; name: string };
  /** The only tables that may be read in this scope, each with its readable columns. */
  tables?: Record<string, string[] | "all">;
}

export interface LinkConfig {
  target: string;
  access: Access;
  scope?: Scope;
  tools: string[];
  /** Whether agents may run arbitrary shell commands. */
  shell?: true;
  /** The moment from which the link grants nothing. */
  expires?: string;
}

export interface InstanceConfig {
  name: string;
  /** As in the stack file, with `${NAME}` still unresolved. */
  attributes: Record<string, Json>;
  secretVariables: string[];
  /** Variables that can switch this component's write tools off. */
  writeSwitches: string[];
  links: LinkConfig[];
}

export interface ServiceConfig {
  type: string;
  /** The prefix of this service's tool names. */
  prefix?: string;
  /** Imports the tools lazily, after stdout is redirected, since a driver may print on import. */
  tools: () => Promise<object>;
  instances: InstanceConfig[];
}

/** The stack's links, limits and callers, as a generated `server.ts` states them. */
export interface ServerConfig {
  stack: string;
  /** The SHA-256 of the `access.json` that the server was built with, as `sha256:<hex>`. */
  accessDigest?: string;
  limits: Limits;
  hosts: string[];
  origins: string[];
  services: ServiceConfig[];
  /** The named keys, each with the variable that holds it. */
  keys?: (Pick<Caller, "name" | "access" | "allow" | "deny"> & {
    variable: string;
    expires?: string;
  })[];
  callsPerMinute?: number;
}
