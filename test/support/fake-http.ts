import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { stoppedAfterEachFile } from "./cleanup.ts";

const servers = stoppedAfterEachFile((server) => server.close().closeAllConnections());

/**
 * An HTTP server on loopback that records its requests. `answer(request, response)` returns a value
 * to send as JSON, or nothing if it uses `response` itself.
 */
export async function startFakeHttp(answer, tls) {
  const requests = [];
  const handle = async (incoming, response) => {
    const body = Buffer.concat(await incoming.toArray());
    const url = new URL(incoming.url, "http://fake");
    const { method, headers } = incoming;
    const request = {
      method,
      headers,
      body,
      target: incoming.url,
      path: url.pathname,
      query: url.searchParams,
    };
    requests.push(request);
    const value = await answer(request, response);
    if (value === undefined) return;
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(value));
  };
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  servers.add(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return { server, port, requests, url: `${tls ? "https" : "http"}://127.0.0.1:${port}` };
}
