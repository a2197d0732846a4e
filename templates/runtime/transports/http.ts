import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { ACCESS_HEADER } from "../define/config.ts";
import { messageOf } from "../define/errors.ts";
import type { Listener, Runtime } from "../runtime.ts";
import { createIdentify, type Identify } from "./http-identity.ts";
import { answerMcp } from "./http-mcp.ts";
import { HttpRefusal, requireMethod, sendJson, sendRefusal } from "./http-messages.ts";
import { checkHost, checkOrigin } from "./http-origin.ts";

/** Longer than the 60 s for which common proxies keep an idle upstream connection. */
const KEEP_ALIVE_MS = 75_000;

export async function listenOnHttp(
  runtime: Runtime,
  host: string,
  port: number,
): Promise<Listener> {
  const identify = createIdentify(runtime);
  const open = new Set<ServerResponse>();
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    open.add(response);
    response.once("close", () => open.delete(response));
    if (!server.listening) response.setHeader("connection", "close");
    route(runtime, identify, request, response).catch((error: unknown) => {
      if (!(error instanceof HttpRefusal)) runtime.log(messageOf(error));
      if (response.headersSent) {
        response.destroy();
        return;
      }
      const failed = new HttpRefusal(500, "The server failed. Its log has the cause.");
      sendRefusal(response, error instanceof HttpRefusal ? error : failed);
    });
  });
  await once(server.listen(port, host), "listening");
  const address = server.address();
  const bound = typeof address === "object" && address ? address.port : port;
  runtime.log(`listening on http://${host.includes(":") ? `[${host}]` : host}:${bound}/mcp`);

  return {
    ended: new Promise(() => {}),
    async stop(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const response of open) {
        if (!response.headersSent) response.setHeader("connection", "close");
      }
      await runtime.pipeline.settled(runtime.config.limits.timeout_seconds * 1000);
      // Subscription streams and stalled uploads never end by themselves.
      await Promise.race([closed, sleep(1000)]);
      await runtime.pipeline.settled(runtime.config.limits.timeout_seconds * 1000);
      server.closeAllConnections();
    },
  };
}

async function route(
  runtime: Runtime,
  identify: Identify,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [path = ""] = (request.url ?? "").split("?");
  if (path === "/health") {
    requireMethod(request, "GET");
    return sendJson(response, 200, '{"status":"ok"}');
  }
  // `/metrics` skips the host check, because Prometheus addresses a pod by its IP.
  if (path !== "/metrics") checkHost(request, runtime.config);
  checkOrigin(request, response, runtime.config);
  if (request.method === "OPTIONS") {
    response.writeHead(204).end();
    return;
  }

  if (path === "/mcp" || path === "/mcp/") {
    const caller = await identify(request);
    if (runtime.config.accessDigest) response.setHeader(ACCESS_HEADER, runtime.config.accessDigest);
    return answerMcp(runtime, caller, request, response);
  }
  for (const { method, path: pattern, answer } of runtime.additions.flatMap(
    (each) => each.routes ?? [],
  )) {
    const match = pattern.exec(path);
    if (!match) continue;
    requireMethod(request, method);
    const { status, json } = await answer(request, match, () => identify(request));
    return sendJson(response, status, json);
  }

  await identify(request);
  if (path !== "/metrics") throw new HttpRefusal(404, "No such route. MCP is at POST /mcp.");
  requireMethod(request, "GET");
  response.writeHead(200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
  response.end(runtime.pipeline.metrics.text());
}
