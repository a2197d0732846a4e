import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { Server as Server2025 } from "@modelcontextprotocol/sdk/server/index.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { createMcpHandler, Server as Server2026 } from "@modelcontextprotocol/server";
import { stoppedAfterEachFile } from "../cleanup.ts";

const IDENTITY = [{ name: "upstream", version: "1" }, { capabilities: { tools: {} } }];
const PAGE = 2;

const listeners = stoppedAfterEachFile((listener) => listener.close().closeAllConnections());

/**
 * A server made with the official SDK of one era, on loopback. It lists `upstream.tools` two to a
 * page, and `upstream.answer(params, {signal, ping})` gives the result of a call.
 */
export async function startUpstream({ era = "2025", sessions = false, sse = false, ...options }) {
  const { tools, token, tls, path = "/mcp" } = options;
  const open = new Map();
  const upstream = {
    tools: structuredClone(tools),
    calls: [],
    answer: ({ name, arguments: input }) => ({
      content: [{ type: "text", text: JSON.stringify({ name, input }) }],
    }),
    sessions: open,
    /** Forgets every session and drops every connection. */
    restart() {
      open.clear();
      listener.closeAllConnections();
    },
  };
  function list({ params }) {
    const start = Number(params?.cursor ?? 0);
    const more = start + PAGE < upstream.tools.length && { nextCursor: `${start + PAGE}` };
    return { tools: upstream.tools.slice(start, start + PAGE), ...more };
  }
  function call({ params }, context) {
    upstream.calls.push(params.name);
    return upstream.answer(params, context);
  }

  function server2026() {
    const server = new Server2026(...IDENTITY);
    server.setRequestHandler("tools/list", list);
    server.setRequestHandler("tools/call", (request, { mcpReq }) => call(request, mcpReq));
    return server;
  }
  const answer2026 = toNodeHandler(
    createMcpHandler(server2026, { legacy: "reject", responseMode: sse ? "sse" : "auto" }),
  );

  async function answer2025(request, response) {
    const id = request.headers["mcp-session-id"];
    if (id && !open.has(id)) return response.writeHead(404).end("no such session");
    if (id) return open.get(id).handleRequest(request, response);
    const server = new Server2025(...IDENTITY);
    server.setRequestHandler(ListToolsRequestSchema, list);
    server.setRequestHandler(CallToolRequestSchema, call);
    const transport = new StreamableHTTPServerTransport({
      enableJsonResponse: !sse,
      sessionIdGenerator: sessions ? randomUUID : undefined,
      onsessioninitialized: (made) => open.set(made, transport),
      onsessionclosed: (closed) => open.delete(closed),
    });
    if (!sessions) response.on("close", () => server.close());
    await server.connect(transport);
    return transport.handleRequest(request, response);
  }

  function handle(request, response) {
    if (token && request.headers.authorization !== `Bearer ${token}`) {
      return response.writeHead(401).end("wrong token");
    }
    if (`${request.url}/` === path) return response.writeHead(307, { location: path }).end();
    if (request.url !== path) return response.writeHead(404).end("no such page");
    return (era === "2025" ? answer2025 : answer2026)(request, response);
  }
  const listener = tls ? createTlsServer(tls, handle) : createServer(handle);
  listeners.add(listener);
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const origin = `${tls ? "https" : "http"}://127.0.0.1:${listener.address().port}`;
  return Object.assign(upstream, { origin, url: origin + path });
}
