import { send } from "../support/http-server.ts";
import { startFakeHttp } from "../support/fake-http.ts";

const UNANSWERED = ["ECONNREFUSED", "ECONNRESET", "EPIPE"];

/**
 * A round-robin proxy with kept-alive upstream connections. Like nginx, it passes a request to the
 * next replica when a connection fails before any reply. `headers` are added to each request.
 */
export function startProxy(urls, headers = {}) {
  let turn = 0;
  return startFakeHttp(async (request, response) => {
    const first = turn++;
    for (let tried = 0; tried < urls.length; tried++) {
      try {
        const reply = await send(new URL(request.target, urls[(first + tried) % urls.length]), {
          method: request.method,
          headers: { ...request.headers, ...headers },
          body: `${request.body}`,
          key: "",
        });
        return void response.writeHead(reply.status, reply.headers).end(reply.text);
      } catch (error) {
        if (!UNANSWERED.includes(error.code)) throw error;
      }
    }
    response.writeHead(502).end();
  });
}
