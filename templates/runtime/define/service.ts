import type { Settings } from "../environment/settings.ts";
import type { Reach } from "../pipeline/reach.ts";
import type { Comparison } from "../rights/comparison.ts";
import type { Links } from "../rights/links.ts";
import type { Caller } from "./caller.ts";
import type { Limits } from "./config.ts";
import type { InputOf, Properties } from "./schema.ts";

/** What a handler may use during one call. */
export interface Call<Client = unknown> {
  client: Client;
  /** The scopes in which the links grant this tool. */
  reach: Reach;
  limits: Limits;
  /** Aborted on a time-out or a cancellation. Stop the work on the backend too. */
  signal: AbortSignal;
  caller: Caller;
  /** Permission, approval and the audit of intent. The pipeline has done this for a write tool. */
  permitWrite(): Promise<void>;
}

export interface Service<Client> {
  /** Runs on first use. Read `settings` for each new connection, so that rotation works. */
  connect(settings: Settings): Client | Promise<Client>;
  close?(client: Client): void | Promise<void>;
  /** Logs in to every scope in reach with the cheapest request, and says what answered. */
  probe?(call: Call<Client>): Promise<string>;
  /** The names that exist in reach, by sub-component type, system ones left out. */
  inventory?(call: Call<Client>): Promise<Record<string, string[]>>;
  /** Each right that the account has and its links do not need, as a sentence. */
  excessRights?(call: Call<Client>): Promise<string[]>;
  /** For curated services that describe their wanted rights, in place of `excessRights`. */
  compareRights?(call: Call<Client>, links: Links): Promise<Comparison>;
  /** One short line for each table, topic or the like in reach. */
  schema?(call: Call<Client>): Promise<string[]>;
}

type Effect = { access: "read" } | { access: "write"; destructive: boolean; idempotent: boolean };

/** A tool without its handler: the part that the generator reads and never runs. */
export type Declaration<P extends Properties = Properties, Required = string> = Effect & {
  name: string;
  title: string;
  description: string;
  input: P;
  required?: readonly Required[];
  /** Set on a tool that belongs to one component, and so takes no `instance`. */
  component?: string;
  /** A read tool that also runs an agent's commands, under a link with `shell`. */
  commands?: true;
};

export type Tool = Declaration & {
  service: Service<unknown>;
  handler(input: Record<string, unknown>, call: Call): Promise<object>;
};

export function defineService<Client>(service: Service<Client>): Service<Client> {
  return service;
}

export function defineTool<
  Client,
  const P extends Properties,
  const Required extends keyof P & string = never,
>(
  service: Service<Client>,
  tool: Declaration<P, Required> & {
    handler(input: InputOf<P, Required>, call: Call<Client>): Promise<object>;
  },
): Tool {
  // The pipeline validates the input and opens this service's client, which the types cannot see.
  return { ...tool, service } as unknown as Tool;
}
