import { GenStackError, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { loadProject, NO_STACKS } from "../../pipeline/project.ts";
import { CLIENTS, type Client, type ClientName, type Input } from "./clients.ts";
import { stdioEntry, urlEntry } from "./entry.ts";

export interface ConnectOptions {
  root?: string;
  stack: string;
  client: ClientName;
  /** The `/mcp` route of a running server. Default: the client starts one on stdio. */
  url?: string;
}

export interface ConnectReport {
  configuration: object;
  /** Where to put the configuration, and what else the user must do. */
  notes: string[];
}

/** Builds an MCP client's configuration for one stack's server. The result holds no secrets. */
export async function connectClient(options: ConnectOptions): Promise<ConnectReport> {
  const url = options.url === undefined ? undefined : serverUrl(options.url);
  const [plan] = (await loadProject({ root: options.root, stacks: [options.stack] })).plans;
  if (!plan) throw new GenStackError([NO_STACKS]);
  const client: Client = CLIENTS[options.client];
  const { server, inputs, notes } = url ? urlEntry(client, plan, url) : stdioEntry(client, plan);
  const required = inputs.filter((input) => input.required);
  const names = required.map(({ name }) => name).join(", ");
  const supply = client.prompts
    ? `${client.title} will ask for ${names}.`
    : `Set ${names} in the environment that ${client.title} starts in.`;
  return {
    configuration: {
      ...(client.prompts && required.length > 0 && { inputs: required.map(prompt) }),
      [client.section]: { [plan.stack.name]: server },
    },
    notes: [`Merge this into ${client.place}.`, ...notes, ...(names ? [supply] : [])],
  };
}

function prompt({ name, description, secret }: Input): object {
  return {
    type: "promptString",
    id: name,
    description: `${name}: ${description}`,
    password: secret,
  };
}

function serverUrl(given: string): URL {
  const url = /^https?:\/\//.test(given) && URL.canParse(given) ? new URL(given) : undefined;
  if (!url) throw usageError("--url is not an http or https URL.", "Write https://host/mcp.");
  if (url.username || url.password || url.search || url.hash) {
    const message = "--url holds a login, a query or a fragment, which could be a secret.";
    throw usageError(message, "Write https://host/mcp. The key is sent as a header.");
  }
  if (url.pathname === "/") url.pathname = "/mcp";
  return url;
}
