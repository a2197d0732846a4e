import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServerConfig } from "../define/config.ts";
import { HttpRefusal } from "./http-messages.ts";

const LOOPBACK = ["localhost", "127.0.0.1", "[::1]"];

/** Stops DNS rebinding: a browser that was tricked into calling sends the attacker's name. */
export function checkHost(request: IncomingMessage, { hosts }: ServerConfig): void {
  const host = (request.headers.host ?? "").replace(/\.?(:\d+)?$/, "").toLowerCase();
  if (LOOPBACK.includes(host) || hosts.includes(host)) return;
  throw new HttpRefusal(
    403,
    "This Host is not allowed. Add it to components.mcp.attributes.hosts.",
  );
}

/** Refuses pages from other origins, and adds the CORS headers for the configured ones. */
export function checkOrigin(
  request: IncomingMessage,
  response: ServerResponse,
  { origins }: ServerConfig,
): void {
  const { origin } = request.headers;
  if (origin === undefined) return;
  if (!origins.includes(origin)) {
    if (URL.canParse(origin) && LOOPBACK.includes(new URL(origin).hostname)) return;
    const fix = "Add it to components.mcp.attributes.origins.";
    throw new HttpRefusal(403, `This Origin is not allowed. ${fix}`);
  }
  response.setHeader("vary", "Origin");
  response.setHeader("access-control-allow-origin", origin);
  response.setHeader("access-control-expose-headers", "Mcp-Session-Id, WWW-Authenticate");
  if (request.method !== "OPTIONS") return;
  const asked = request.headers["access-control-request-headers"];
  response.setHeader("access-control-allow-methods", "GET, POST");
  response.setHeader("access-control-allow-headers", asked ?? "Authorization, Content-Type");
  response.setHeader("access-control-max-age", "600");
}
