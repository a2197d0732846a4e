import { homedir } from "node:os";
import { join } from "node:path";
import { groupBy } from "../../foundation/sorting.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { variableName } from "../../pipeline/stack/stack.ts";
import type { Client, Input } from "./clients.ts";
import type { Launcher } from "./launcher.ts";

/** A stdio-to-HTTP bridge, for clients that would otherwise need the key in their configuration. */
const BRIDGE = "mcp-remote@0.15.1";

/** One server in a client's configuration. */
export interface Entry {
  server: Record<string, unknown>;
  /** What `server` refers to. */
  inputs: Input[];
  notes: string[];
}

/** The variables that a stack's server reads on stdio. */
export function inputsOf({ variables }: Plan): Input[] {
  const read = variables.filter(({ httpOnly }) => !httpOnly);
  return [...groupBy(read, ({ name }) => name)].map(([name, uses]) => ({
    name,
    description: uses.map(({ component, attribute }) => `${component} ${attribute}`).join(", "),
    secret: uses.some(({ secret }) => secret),
    required: uses.some(({ fallback }) => fallback === undefined),
  }));
}

/** Runs `gen-stack serve`, with the variables from `envFile` or else from the client. */
export function stdioEntry(
  client: Client,
  plan: Plan,
  launcher: Launcher,
  envFile: string | undefined,
): Entry {
  const { command, pathTo, notes } = launcher;
  const args = [...launcher.args, "--root", pathTo(plan.stack.root), "serve", plan.stack.name];
  const server = { ...(client.typed && { type: "stdio" }), command, args };
  // The environment wins over the file, so even an empty reference would hide the file's value.
  if (envFile !== undefined)
    return { server: { ...server, args: [...args, "-e", pathTo(envFile)] }, inputs: [], notes };
  const inputs = inputsOf(plan);
  const { refer } = client;
  if (!refer || inputs.length === 0) return { server, inputs, notes };
  const env = Object.fromEntries(inputs.map((input) => [input.name, refer(input, "env")]));
  return { server: { ...server, env }, inputs, notes };
}

export function urlEntry(client: Client, plan: Plan, url: URL): Entry {
  const headers = headersFor(plan, url);
  const inputs = headers.map(({ input }) => input);
  const plain = url.protocol === "http:";
  const exposed = plain && !/^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname);
  const notes = [
    ...(exposed ? ["The URL is plain http, so credentials cross the network unencrypted."] : []),
    ...(plan.features.some(({ signsIn }) => signsIn) ? ["You will be asked to sign in."] : []),
  ];
  const { refer } = client;
  const server = { ...(client.typed && { type: "http" }), url: url.href };
  if (client.signsIn && headers.length === 0) return { server, inputs, notes };
  if (refer) {
    const pairs = headers.map(({ name, lead, input }) => [name, lead + refer(input, "header")]);
    return { server: { ...server, headers: Object.fromEntries(pairs) }, inputs, notes };
  }

  const file = join(homedir(), ".config", "gen-stack", `${plan.stack.name}.headers`);
  const args = ["-y", BRIDGE, url.href, "--transport", "http-only"];
  if (plain) args.push("--allow-http");
  notes.push(`It runs ${BRIDGE}, a third party's bridge from npm.`);
  if (headers.length > 0) {
    args.push("--header-file", file);
    notes.push(
      "The header file's path is this machine's, so do not commit the entry.",
      `Write this to ${file}, readable only by you:`,
      ...headers.map(({ name, lead, input }) => `  ${name}: ${lead}<${input.description}>`),
    );
  }
  return { server: { command: "npx", args }, inputs: [], notes };
}

/** Each variable has the stack's name, so that one server is never sent another's key. */
function headersFor(
  { stack, features, deployment: { gateway } }: Plan,
  url: URL,
): { name: string; lead: string; input: Input }[] {
  const key = (name: string, owner: string): Input => ({
    name: `${name}_${variableName(stack.name)}`,
    description: `the key for the ${stack.name} ${owner}`,
    secret: true,
    required: true,
  });
  const own = { name: "Authorization", lead: "Bearer ", input: key("MCP_API_KEY", "server") };
  const front = { name: "X-API-Key", lead: "", input: key("MCP_GATEWAY_KEY", "gateway") };
  return [
    ...(features.some(({ signsIn }) => signsIn) ? [] : [own]),
    ...(gateway?.type === "apisix" && gateway.host === url.hostname ? [front] : []),
  ];
}
