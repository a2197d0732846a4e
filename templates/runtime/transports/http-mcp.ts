import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import {
  classifyInboundRequest,
  createMcpHandler,
  isJSONRPCRequest,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type Server,
  SUPPORTED_PROTOCOL_VERSIONS,
  type Transport,
} from "@modelcontextprotocol/server";
import type { Caller } from "../define/caller.ts";
import { isRecord } from "../define/schema.ts";
import { added, type Runtime, toolboxOf } from "../runtime.ts";
import { HttpRefusal, readJson, requireMethod, sendJson } from "./http-messages.ts";
import { createMcpServer } from "./mcp-server.ts";

const LARGEST_BATCH = 50;

/** Answers `POST /mcp` for both protocol eras. Each request gets its own server and leaves no state. */
export async function answerMcp(
  runtime: Runtime,
  caller: Caller,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  requireMethod(request, "POST");
  const body = await readJson(request);
  const version = request.headers["mcp-protocol-version"]?.toString();
  const traceparent = request.headers.traceparent?.toString();
  const open = (): Server => createMcpServer(runtime, { caller, transport: "http", traceparent });
  if (caller.token && caller.access === "read") await askForWriteScope(runtime, caller, body);
  const route = classifyInboundRequest({
    httpMethod: "POST",
    protocolVersionHeader: version,
    body,
  });
  if (route.kind !== "legacy") {
    request.headers["content-type"] = "application/json";
    return toNodeHandler(createMcpHandler(open, { legacy: "reject" }))(request, response, body);
  }

  if (version && !SUPPORTED_PROTOCOL_VERSIONS.includes(version)) {
    const supported = SUPPORTED_PROTOCOL_VERSIONS.join(", ");
    throw new HttpRefusal(400, `Unsupported MCP-Protocol-Version. Use one of ${supported}.`);
  }
  const requests = [body].flat().filter(isJSONRPCRequest);
  if (requests.length > LARGEST_BATCH) {
    throw new HttpRefusal(400, `A batch holds at most ${LARGEST_BATCH} requests.`);
  }
  if (requests.length === 0) return void response.writeHead(202).end();
  // Scripts written for stateful servers expect an id. It is never read back.
  if (route.reason === "initialize") response.setHeader("mcp-session-id", randomUUID());

  const servers = requests.map((message) => ({ server: open(), message: withDefaults(message) }));
  response.once("close", () => {
    for (const { server } of servers) void server.close();
  });
  const replies = await Promise.all(servers.map(({ server, message }) => ask(server, message)));
  sendJson(response, 200, JSON.stringify(Array.isArray(body) ? replies : replies[0]));
}

/** A 403 tells an OAuth client to fetch a token with more scope, which a tool's error cannot. */
async function askForWriteScope(runtime: Runtime, caller: Caller, body: unknown): Promise<void> {
  if (!isRecord(body) || body.method !== "tools/call" || !isRecord(body.params)) return;
  const { name: tool, arguments: input } = body.params;
  const toolbox = toolboxOf(runtime);
  const offered = (to: Caller): boolean => toolbox.list(to).some(({ name }) => name === tool);
  if (offered(caller) || !offered({ ...caller, access: "write" })) return;
  // It is refused there, and so has its audit line.
  await toolbox.call({ caller, tool: String(tool), arguments: isRecord(input) ? input : {} });
  throw new HttpRefusal(403, "This tool needs a token with the scope mcp:write.", {
    "www-authenticate": added(runtime, "tokens")?.challenge(
      "insufficient_scope",
      "mcp:read mcp:write",
    ),
  });
}

/** The SDK's own 2025 transport insists on SSE and on headers that curl does not send. */
function ask(server: Server, request: JSONRPCRequest): Promise<JSONRPCMessage | undefined> {
  return new Promise((resolve, reject) => {
    const transport: Transport = {
      async start() {},
      async send(message) {
        if (!("method" in message)) resolve(message);
      },
      async close() {
        transport.onclose?.();
        resolve(undefined);
      },
    };
    server.connect(transport).then(() => transport.onmessage?.(request), reject);
  });
}

function withDefaults(request: JSONRPCRequest): JSONRPCRequest {
  if (request.method !== "initialize") return request;
  const clientInfo = { name: "unknown", version: "0" };
  return { ...request, params: { capabilities: {}, clientInfo, ...request.params } };
}
