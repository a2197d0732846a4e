import { once } from "node:events";
import { request } from "node:http";
import { pipeline } from "node:stream";
import { startFakeHttp } from "../support/fake-http.ts";

const UNANSWERED = ["ECONNREFUSED", "ECONNRESET", "EPIPE"];

/**
 * A round-robin proxy with kept-alive upstream connections. It passes a request to the next replica
 * when a connection fails before any reply. `edit` may change a request's headers and body.
 */
export function startProxy(urls, edit = (incoming) => incoming) {
  let turn = 0;
  return startFakeHttp(async (incoming, response) => {
    const { headers, body } = edit(incoming);
    const { "transfer-encoding": _chunked, ...kept } = headers;
    const first = turn++;
    for (let tried = 0; tried < urls.length; tried++) {
      const outgoing = request(urls[(first + tried) % urls.length], {
        method: incoming.method,
        path: incoming.target,
        headers: { ...kept, "content-length": Buffer.byteLength(body) },
      });
      try {
        const [reply] = await once(outgoing.end(body), "response");
        const { connection: _hop, ...passed } = reply.headers;
        response.writeHead(reply.statusCode, passed).flushHeaders();
        return void pipeline(reply, response, () => {});
      } catch (error) {
        if (!UNANSWERED.includes(error.code)) throw error;
      }
    }
    response.writeHead(502).end();
  });
}
