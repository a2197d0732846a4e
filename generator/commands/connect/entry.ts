import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { groupBy } from "../../foundation/sorting.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { variableName } from "../../pipeline/stack/stack.ts";
import type { Client, Input } from "./clients.ts";

/** A stdio-to-HTTP bridge, for clients that would otherwise need the key in their configuration. */
const BRIDGE = "mcp-remote@0.15.1";

/** One server in a client's configuration. */
export interface Entry {
  server: object;
  /** What `server` refers to. */
  inputs: Input[];
  notes: string[];
}

/** Runs this copy of gen-stack by its full path, since a desktop program has no shell's PATH. */
export function stdioEntry(client: Client, { stack, variables }: Plan): Entry {
  const read = variables.filter(({ httpOnly }) => !httpOnly);
  const inputs = [...groupBy(read, ({ name }) => name)].map(([name, uses]) => ({
    name,
    description: uses.map(({ component, attribute }) => `${component} ${attribute}`).join(", "),
    secret: uses.some(({ secret }) => secret),
    required: uses.some(({ fallback }) => fallback === undefined),
  }));
  const cli = join(PACKAGE_ROOT, "dist/cli.js");
  // Without `--`, Node treats `--env-file` as its own flag, even after the script's name.
  const args = ["--", cli, "--root", stack.root, "serve", stack.name];
  const server = { ...(client.typed && { type: "stdio" }), command: process.execPath, args };
  const notes = [
    /[\\/]_npx[\\/]/.test(cli)
      ? "It runs gen-stack from npx's cache, which npm may clear. Install it for a lasting path."
      : "Its paths are this machine's.",
  ];
  if (inputs.length === 0) return { server, inputs, notes };
  const { refer } = client;
  if (refer) {
    const env = Object.fromEntries(inputs.map((input) => [input.name, refer(input, "env")]));
    return { server: { ...server, env }, inputs, notes };
  }
  const file = join(stack.root, ".env");
  return {
    server: { ...server, args: [...args, "--env-file", file] },
    inputs: [],
    notes: [...notes, `Put the variables of generated/${stack.name}/.env.example in ${file}.`],
  };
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
