import type { IncomingMessage, ServerResponse } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import {
  classifyInboundRequest,
  createMcpHandler,
  isJSONRPCRequest,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type Server,
  type Transport,
} from "@modelcontextprotocol/server";
import type { Runtime } from "../runtime.ts";
import { HttpRefusal, sendJson } from "./http-messages.ts";
import { createMcpServer } from "./mcp-server.ts";
import { type Peer, withDefaults } from "./mcp-shapes.ts";
import { LEGACY_VERSIONS } from "./shortcut.ts";

const LARGEST_BATCH = 50;

/**
 * Answers a request in the 2025 or the 2026 protocol. Each request gets its own SDK server, so no
 * state is kept.
 */
export async function answerWithSdk(
  runtime: Runtime,
  peer: Peer,
  { request, body }: { request: IncomingMessage; body: unknown },
  response: ServerResponse,
): Promise<void> {
  const version = request.headers["mcp-protocol-version"]?.toString();
  const open = (): Server => createMcpServer(runtime, peer);
  const route = classifyInboundRequest({
    httpMethod: "POST",
    protocolVersionHeader: version,
    body,
  });
  if (route.kind !== "legacy") {
    request.headers["content-type"] = "application/json";
    return toNodeHandler(createMcpHandler(open, { legacy: "reject" }))(request, response, body);
  }

  if (version && !LEGACY_VERSIONS.includes(version)) {
    const supported = LEGACY_VERSIONS.join(", ");
    throw new HttpRefusal(400, `Unsupported MCP-Protocol-Version. Use one of ${supported}.`);
  }
  const requests = [body].flat().filter(isJSONRPCRequest);
  if (requests.length > LARGEST_BATCH) {
    throw new HttpRefusal(400, `A batch holds at most ${LARGEST_BATCH} requests.`);
  }
  if (requests.length === 0) {
    response.writeHead(202).end();
    return;
  }

  const servers = requests.map((message) => ({ server: open(), message: withDefaults(message) }));
  response.once("close", () => {
    for (const { server } of servers) void server.close();
  });
  const replies = await Promise.all(servers.map(({ server, message }) => ask(server, message)));
  sendJson(response, 200, JSON.stringify(Array.isArray(body) ? replies : replies[0]));
}

/**
 * Sends one request over a minimal transport, because the SDK's 2025 transport requires SSE and
 * headers that curl does not send.
 */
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
