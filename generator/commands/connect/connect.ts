import { statSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { GenStackError, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { workTreeOf } from "../../foundation/repository-place.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { loadProject, NO_STACKS } from "../../pipeline/project.ts";
import { CLIENTS, type Client, type ClientName, type Input } from "./clients.ts";
import { type Entry, stdioEntry, urlEntry } from "./entry.ts";
import { chooseEnvFile, notesOnEnvFile } from "./env-file.ts";
import { launcherFor } from "./launcher.ts";
import { type Prompt, writeProjectFile } from "./project-file.ts";

export interface ConnectOptions {
  root?: string;
  stack: string;
  client: ClientName;
  /** The `/mcp` route of a running server. Default: the client starts one on stdio. */
  url?: string;
  /** The file with the stack's variables, or false for none. Default: the nearest `.env`. */
  envFile?: string | false;
  /** The folder that the client opens. Default: the git root, or else `root`. */
  project?: string;
  /** The server's name in the client. Default: the stack's. */
  name?: string;
  /** Use this machine's full paths, as a file outside the project needs. */
  absolute?: boolean;
  /** Merge the entry into the client's project file. */
  write?: boolean;
  /** With `write`, replace an entry of that name that is for another server. */
  force?: boolean;
}

export interface ConnectReport {
  configuration: object;
  /** Where to put the configuration, and what else the user must do. */
  notes: string[];
}

/** Builds an MCP client's configuration for one stack's server. The result holds no secrets. */
export async function connectClient(options: ConnectOptions): Promise<ConnectReport> {
  const url = options.url === undefined ? undefined : serverUrl(options.url);
  const client: Client = CLIENTS[options.client];
  checkFlags(client, options);
  const [plan] = (await loadProject({ root: options.root, stacks: [options.stack] })).plans;
  if (!plan) throw new GenStackError([NO_STACKS]);
  const { root, name: stack } = plan.stack;
  const project = resolve(options.project ?? workTreeOf(root) ?? root);
  const { server, inputs, notes } = url
    ? urlEntry(client, plan, url)
    : await localEntry(client, plan, project, options);
  const required = inputs.filter((input) => input.required);
  const names = required.map(({ name }) => name).join(", ");
  const supply = client.prompts
    ? `${client.title} will ask for ${names}.`
    : `Set ${names} in the environment that ${client.title} starts in.`;
  const prompts = client.prompts ? required.map(prompt) : [];
  const name = options.name ?? stack;

  let outcome = `Merge this into ${client.place}.`;
  if (client.projectFile) {
    const path = join(project, client.projectFile);
    const shown = relative(".", path);
    const wanted = { section: client.section, name, server, prompts, stack, root, project };
    if (!options.write) outcome = `Merge this into ${shown}, or pass --write.`;
    else if (writeProjectFile(path, wanted, options.force)) outcome = `Wrote ${name} to ${shown}.`;
    else outcome = `${shown} already has this entry.`;
  }
  return {
    configuration: {
      ...(prompts.length > 0 && { inputs: prompts }),
      [client.section]: { [name]: server },
    },
    notes: [outcome, ...notes, ...(names ? [supply] : [])],
  };
}

async function localEntry(
  client: Client,
  plan: Plan,
  project: string,
  options: ConnectOptions,
): Promise<Entry> {
  const { root } = plan.stack;
  const envFile = chooseEnvFile(client, plan, options.envFile);
  const launcher = launcherFor(client, { root, project, envFile, absolute: options.absolute });
  const entry = stdioEntry(client, plan, launcher, envFile);
  const ofFile = envFile === undefined ? [] : await notesOnEnvFile(plan, envFile);
  return { ...entry, notes: [...entry.notes, ...ofFile] };
}

function checkFlags(client: Client, { write, url, envFile, name, project }: ConnectOptions): void {
  if (write && !client.projectFile) {
    throw usageError(
      `${client.title} has no project file to write.`,
      `Leave out --write, and merge the entry into ${client.place}.`,
    );
  }
  if (url !== undefined && typeof envFile === "string") {
    throw usageError(
      "A server at --url has its own variables, so -e would be ignored.",
      "Leave out one of the two.",
    );
  }
  if (name !== undefined && !/^[a-z\d][\w-]*$/i.test(name))
    throw usageError(
      "--name is not a name that every client takes.",
      "Use letters, digits, - and _.",
    );
  if (project !== undefined && !statSync(project, { throwIfNoEntry: false })?.isDirectory())
    throw usageError(
      `--project ${project} is not a folder.`,
      "Name the folder that the client opens.",
    );
}

function prompt({ name, description, secret }: Input): Prompt {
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
