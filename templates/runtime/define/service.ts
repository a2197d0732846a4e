import type { Settings, UrlReader } from "../environment/settings.ts";
import type { Caller } from "./caller.ts";
import type { Limits } from "./config.ts";
import type { Declaration } from "./declaration.ts";
import type { Reach } from "./reach.ts";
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
  /**
   * Checks permission and approval for a write, and logs the intent to the audit log. For a write
   * tool, the pipeline has already called this.
   */
  permitWrite(): Promise<void>;
}

/** A call that left out the name of a scope. */
export interface OmittedScope {
  kind: string;
  reach: Reach;
  settings: Settings;
  /** The name of the nested scope, if the call named one inside the omitted scope. */
  inner?: string;
}

export interface Service<Client> {
  /** Runs on first use. Read `settings` for each new connection, so that rotation works. */
  connect(settings: Settings): Client | Promise<Client>;
  close?(client: Client): void | Promise<void>;
  /** For a service whose `url` is a connection URL: the other settings that it stands for. */
  readUrl?: UrlReader;
  /**
   * Picks a scope when the call names none and the links allow several. The pipeline still checks
   * that the links allow the result.
   */
  defaultScope?(omitted: OmittedScope): string | undefined;
  /** Logs in to each linked scope with the cheapest request, and describes the response. */
  probe?(call: Call<Client>): Promise<string>;
  /** The names that exist in reach, by sub-component type, system ones left out. */
  inventory?(call: Call<Client>): Promise<Record<string, string[]>>;
  /** Describes, one sentence each, the account's rights that its links do not need. */
  excessRights?(call: Call<Client>): Promise<string[]>;
  /** One short line for each table, topic or the like in reach. */
  schema?(call: Call<Client>): Promise<string[]>;
}

/** A tool as `defineTool` returns it: its declaration, its service and its handler. */
export type Tool = Declaration & {
  service: Service<unknown>;
  handler(input: Record<string, unknown>, call: Call): Promise<object>;
};

/**
 * Says how to connect to one kind of backend. Each linked component gets a client of its own.
 *
 * @example
 * export const notes = defineService({ connect: (settings) => createHttpClient(settings) });
 */
export function defineService<Client>(service: Service<Client>): Service<Client> {
  return service;
}

/**
 * Declares one tool. The generator reads all but the handler without running it, so write those
 * fields as literals or as constants of the service's folder.
 *
 * @example
 * export const notesRead = defineTool(notes, {
 *   name: "notes_read",
 *   title: "Read a notebook",
 *   description: "Returns the notes in one notebook.",
 *   access: "read",
 *   input: { notebook: { type: "string", scope: "notebook" } },
 *   handler: ({ notebook }, { client, signal }) =>
 *     client.json({ path: `/notebooks/${pathSegment(notebook)}`, signal }),
 * });
 */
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
