import { createCertificates } from "../certificates.ts";
import { startFakeHttp } from "../fake-http.ts";
import { AWKWARD_PASSWORD } from "../server.ts";

const SUB_PATH = "/behind/proxy";

/** Thrown by a route to answer with an error. A string is sent as plain text. */
export class Failure {
  constructor(status, body) {
    Object.assign(this, { status, body });
  }
}

/**
 * An API behind TLS with a private CA, a sub-path and a bearer token. It keeps each request with its
 * reply in `exchanges`. While `override` is set, that answers in place of `route`.
 */
export async function startFakeApi(route) {
  const { ca, server } = await createCertificates();
  const api = { ca: ca.cert, token: AWKWARD_PASSWORD, exchanges: [], override: undefined };
  const fake = await startFakeHttp((incoming, response) => {
    const { method, headers, query } = incoming;
    const text = incoming.body.toString();
    const exchange = {
      method,
      headers,
      // Like Go's servers, it decodes the path before it routes.
      path: decodeURIComponent(incoming.path.slice(SUB_PATH.length)),
      query: /urlencoded/.test(headers["content-type"]) ? new URLSearchParams(text) : query,
      json: /json/.test(headers["content-type"]) ? JSON.parse(text) : undefined,
    };
    api.exchanges.push(exchange);
    if (api.override) return api.override(exchange, response);
    try {
      if (!incoming.path.startsWith(`${SUB_PATH}/`)) throw new Failure(404, "no such sub-path");
      if (headers.authorization !== `Bearer ${api.token}`) throw new Failure(401, "Unauthorized");
      Object.assign(exchange, { status: 200, reply: structuredClone(route(exchange)) });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      Object.assign(exchange, { status: error.status, reply: error.body });
    }
    const { status, reply } = exchange;
    const plain = typeof reply === "string" || reply instanceof Uint8Array;
    response.writeHead(status, { "content-type": plain ? "text/plain" : "application/json" });
    response.end(plain ? reply : JSON.stringify(reply));
  }, server);
  return Object.assign(api, { server: fake.server, url: `${fake.url}${SUB_PATH}/` });
}
