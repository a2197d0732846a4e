import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { isIP, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import { type ConnectionOptions, connect } from "node:tls";
import { codeOf, ToolError } from "../define/errors.ts";

const WAIT_MS = 10_000;

/** An HTTP or HTTPS proxy, with the `Proxy-Authorization` and the private CA that it needs. */
export interface ProxyServer {
  url: URL;
  authorization: string | undefined;
  ca: string | undefined;
}

/**
 * An agent whose connections are CONNECT tunnels. TLS runs inside the tunnel, so the proxy sees no
 * request. `proxy` is asked for each connection, so that a rotated password is used.
 *
 * @example
 * const tunnel = tunnelAgent(true, () => ({ url, authorization: undefined, ca: undefined }));
 * const client = createHttpClient(settings, { agent: () => tunnel });
 */
export function tunnelAgent(secure: boolean, proxy: () => ProxyServer): http.Agent {
  const pooled = { keepAlive: true, timeout: 4000 };
  const agent = secure ? new https.Agent(pooled) : new http.Agent(pooled);
  function createConnection(
    options: ConnectionOptions,
    done: (error: unknown, socket?: Duplex) => void,
  ): void {
    const { host = "", port } = options;
    openTunnel(proxy, `${isIPv6(host) ? `[${host}]` : host}:${port}`)
      .then((socket) => (secure ? connect({ ...options, socket }) : socket))
      .then((socket) => done(null, socket), done);
  }
  return Object.assign(agent, { createConnection });
}

async function openTunnel(proxy: () => ProxyServer, target: string): Promise<Duplex> {
  const { url, authorization, ca } = proxy();
  const name = url.hostname.replace(/^\[|\]$/g, "");
  const request = (url.protocol === "https:" ? https : http).request(url.origin, {
    method: "CONNECT",
    path: target,
    headers: { host: target, ...(authorization && { "proxy-authorization": authorization }) },
    agent: false,
    ca,
    // Node would otherwise check the proxy's certificate against the Host header.
    servername: isIP(name) ? "" : name,
  });
  const late = Object.assign(new Error("no answer"), { code: "ETIMEDOUT" });
  const timer = setTimeout(() => request.destroy(late), WAIT_MS);
  const [{ statusCode }, socket] = await once(request.end(), "connect")
    .catch((error: unknown) => {
      throw new ToolError(`The proxy ${url.host} cannot be reached (${codeOf(error)}).`, {
        retry: true,
        next: "Nothing was sent. If it lasts, ask the server's operator to check the proxy.",
      });
    })
    .finally(() => clearTimeout(timer));
  if (statusCode >= 200 && statusCode < 300) return socket;

  socket.destroy();
  const fix = statusCode === 407 ? "its username and password" : "what it allows, and no_proxy";
  throw new ToolError(`The proxy ${url.host} answered ${statusCode} when asked for ${target}.`, {
    retry: statusCode >= 500,
    next: `Nothing was sent. Ask the server's operator to check ${fix}.`,
  });
}
