import { FEATURES } from "../../features/index.ts";
import type { ServedTool } from "../../pipeline/plan/contribution.ts";

export type Era = "2025" | "2026";

/** Shows a person the write that the server asks about, and resolves to their answer. */
export type Approver = (question: string) => Promise<boolean>;

export type Target =
  | {
      bundle: string;
      env: Record<string, string>;
      stderr: "inherit" | ((text: string) => void);
      approve?: Approver;
    }
  | Remote;

export interface Remote {
  url: string;
  key: string;
  /** For an APISIX route in front of the server. */
  gatewayKey?: string;
}

type Paging = { cursor?: string };
type Listed<Key extends string, Item> = Promise<Record<Key, Item[]> & { nextCursor?: string }>;

/** What the official MCP clients for the 2025 and 2026 protocols have in common. */
export interface Session {
  capabilities: { prompts?: object; resources?: object };
  listTools(paging: Paging): Listed<"tools", ServedTool>;
  listPrompts(paging: Paging): Listed<"prompts", { name: string }>;
  listResources(paging: Paging): Listed<"resources", { uri: string }>;
  listResourceTemplates(paging: Paging): Listed<"resourceTemplates", { uriTemplate: string }>;
  call(name: string, input: Record<string, unknown>): Promise<{ isError: boolean; text: string }>;
  close(): Promise<void>;
}

/** Variables that stop background work in a server that is started only for a check or one call. */
export const QUIET: Record<string, string> = Object.assign(
  {},
  ...FEATURES.map(({ quietVariables }) => quietVariables),
);

const IDENTITY = { name: "gen-stack", version: "1" };
const MODERN = "2026-07-28";
const CONNECT = { timeout: 30_000 };
/** The server enforces the stack's own limit, which is at most an hour. */
const CALL = { timeout: 3_660_000 };

export function connect(era: Era, target: Target): Promise<Session> {
  return era === "2025" ? connect2025(target) : connect2026(target);
}

async function connect2025(target: Target): Promise<Session> {
  const { Client } = await import("@modelcontextprotocol/sdk/client/index.js");
  const approve = "url" in target ? undefined : target.approve;
  const client = new Client(IDENTITY, approve && { capabilities: { elicitation: { form: {} } } });
  if (approve) {
    const { ElicitRequestSchema } = await import("@modelcontextprotocol/sdk/types.js");
    client.setRequestHandler(ElicitRequestSchema, async ({ params }) =>
      (await approve(params.message))
        ? { action: "accept", content: { approve: true } }
        : { action: "decline" },
    );
  }
  if ("url" in target) {
    const http = await import("@modelcontextprotocol/sdk/client/streamableHttp.js");
    await client.connect(new http.StreamableHTTPClientTransport(...httpArguments(target)), CONNECT);
  } else {
    const stdio = await import("@modelcontextprotocol/sdk/client/stdio.js");
    await client.connect(watched(new stdio.StdioClientTransport(command(target)), target), CONNECT);
  }
  return toSession(client, (name, input) =>
    client.callTool({ name, arguments: input }, undefined, CALL),
  );
}

async function connect2026(target: Target): Promise<Session> {
  const { Client, StreamableHTTPClientTransport } = await import("@modelcontextprotocol/client");
  const client = new Client(IDENTITY, { versionNegotiation: { mode: { pin: MODERN } } });
  if ("url" in target) {
    await client.connect(new StreamableHTTPClientTransport(...httpArguments(target)), CONNECT);
  } else {
    const stdio = await import("@modelcontextprotocol/client/stdio");
    await client.connect(watched(new stdio.StdioClientTransport(command(target)), target), CONNECT);
  }
  return toSession(client, (name, input) => client.callTool({ name, arguments: input }, CALL));
}

type Local = Extract<Target, { bundle: string }>;

function command({ bundle, env, stderr }: Local): {
  command: string;
  args: string[];
  env: Record<string, string>;
  stderr: "inherit" | "pipe";
} {
  return {
    command: process.execPath,
    args: [bundle],
    env: { ...env, ...QUIET },
    stderr: stderr === "inherit" ? stderr : "pipe",
  };
}

function watched<T extends { stderr: NodeJS.EventEmitter | null }>(
  transport: T,
  { stderr }: Local,
): T {
  if (stderr !== "inherit") transport.stderr?.on("data", (chunk) => stderr(String(chunk)));
  return transport;
}

export function gatewayHeader({ gatewayKey }: Remote): Record<string, string> {
  return gatewayKey ? { "x-api-key": gatewayKey } : {};
}

function httpArguments(target: Remote): [URL, { requestInit: RequestInit }] {
  const headers = { authorization: `Bearer ${target.key}`, ...gatewayHeader(target) };
  return [new URL(target.url), { requestInit: { headers, redirect: "error" } }];
}

function toSession(
  client: Omit<Session, "capabilities" | "call"> & {
    getServerCapabilities(): Session["capabilities"] | undefined;
  },
  call: (name: string, input: Record<string, unknown>) => Promise<Record<string, unknown>>,
): Session {
  return {
    capabilities: client.getServerCapabilities() ?? {},
    listTools: (paging) => client.listTools(paging),
    listPrompts: (paging) => client.listPrompts(paging),
    listResources: (paging) => client.listResources(paging),
    listResourceTemplates: (paging) => client.listResourceTemplates(paging),
    async call(name, input) {
      const { content, isError } = await call(name, input);
      const blocks: { text?: string }[] = Array.isArray(content) ? content : [];
      return { isError: isError === true, text: blocks.map(({ text }) => text ?? "").join("\n") };
    },
    close: () => client.close(),
  };
}
