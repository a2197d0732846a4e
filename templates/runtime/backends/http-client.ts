import { Agent } from "node:http";
import { Agent as TlsAgent } from "node:https";
import { invalidInput } from "../define/errors.ts";
import type { Settings } from "../environment/settings.ts";
import { parseExactJson } from "../results/exact-json.ts";
import { HttpError, notJson, redirected, tooLarge } from "./http-errors.ts";
import { type ChunkListener, exchange, type HttpReply } from "./http-exchange.ts";
import { agentFor } from "./route.ts";

const LARGEST_REPLY = 32 * 1024 * 1024;
const MOST_REDIRECTS = 3;

type Parameters = Record<string, string | number | boolean | string[] | undefined>;

/** One request to a component's HTTP API. Give at most one of `json`, `form` and `body`. */
export interface HttpRequest {
  method?: string;
  /**
   * Appended to the component's `url`. Pass each part that an agent chose through `pathSegment`.
   */
  path: string;
  query?: Parameters;
  /** An already encoded addition to the query string, for separators that must not be escaped. */
  search?: string;
  headers?: Record<string, string>;
  json?: unknown;
  form?: Parameters;
  body?: string | Buffer;
  /** Whether the request changes nothing, and so may be resent. Default: true for GET and HEAD. */
  safe?: boolean;
  /** Stop reading at this size and set `cut`. If unset, a reply over 32 MB is an error. */
  maxBytes?: number;
  /** Keep the bytes as stored, whatever `Content-Encoding` says. */
  raw?: boolean;
  /** Return a 303 as the reply. After a write, it can mean that the write is done. */
  seeOther?: boolean;
  /**
   * Follow a same-origin 307 or 308 even for a write, since both mean that the write has not run.
   */
  followMoves?: boolean;
  onChunk?: ChunkListener;
  signal: AbortSignal;
}

export interface Outgoing {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body: string | Buffer | undefined;
}

export interface HttpOptions {
  /** The headers to add to a request. Default: from `token`, or `username` and `password`. */
  authorize?(request: Outgoing): Record<string, string> | Promise<Record<string, string>>;
  /** Headers for every request. Each value is sent on a line of its own. */
  headers?: Record<string, string[]>;
  /** Chooses the agent, given that of the stack's proxy if it applies. Undefined connects directly. */
  agent?(ofStacksProxy: Agent | undefined): Agent | undefined;
  /** The CA to trust where the component has no `ca_cert`. Default: the system's. */
  defaultCa?(): string | undefined;
  /** Extracts the backend's message from an error body. Default: the whole body. */
  errorMessage?(body: string): string | undefined;
}

/** An HTTP client for one component, as `createHttpClient` returns it. */
export interface HttpClient {
  /** Throws `HttpError` for any status but 2xx. */
  send(request: HttpRequest): Promise<HttpReply>;
  /** The reply's JSON with exact numbers. `T` is not checked. */
  json<T>(request: HttpRequest): Promise<T>;
  close(): void;
}

/**
 * Percent-encodes a value as one path segment. Throws for an empty value, `.` and `..`.
 *
 * @example
 * const path = `/notebooks/${pathSegment("a/b")}`; // "/notebooks/a%2Fb"
 */
export function pathSegment(value: string): string {
  if (value === "" || value === "." || value === "..") {
    throw invalidInput(`${JSON.stringify(value)} cannot be part of a path.`, "Give a real name.");
  }
  return encodeURIComponent(value);
}

/**
 * Creates a client for the component's `url`, with its credentials, tenant and TLS settings.
 * Redirects are followed only within the same origin.
 *
 * @example
 * export const notes = defineService({
 *   connect: (settings) => createHttpClient(settings, { errorMessage: jsonMessage }),
 *   close: (client) => client.close(),
 * });
 */
export function createHttpClient(settings: Settings, options: HttpOptions = {}): HttpClient {
  const { component } = settings;
  const pooled = { keepAlive: true, timeout: 4000 };
  const agents = {
    plain: new Agent(pooled),
    tls: new TlsAgent({ ...pooled, maxCachedSessions: 0 }),
  };

  async function sendTo(url: URL, request: HttpRequest, redirects: number): Promise<HttpReply> {
    const method = request.method ?? "GET";
    const safe = request.safe ?? (method === "GET" || method === "HEAD");
    const secure = url.protocol === "https:";
    const outgoing: Outgoing = { url, method, ...content(request) };
    const authorization = await (options.authorize?.(outgoing) ?? credentials(settings));
    const tenant = settings.optional("tenant");
    const routed = options.agent ? options.agent(agentFor(url)) : agentFor(url);
    const reply = await exchange({
      ...outgoing,
      headers: {
        ...outgoing.headers,
        ...options.headers,
        ...authorization,
        ...(tenant && { "x-scope-orgid": tenant }),
      },
      target: url.pathname + url.search,
      agent: routed ?? (secure ? agents.tls : agents.plain),
      tls: secure ? { ca: options.defaultCa?.(), ...settings.tls(true) } : undefined,
      maxBytes: request.maxBytes ?? LARGEST_REPLY,
      decompress: !request.raw && method !== "HEAD",
      repeatable: safe,
      onChunk: request.onChunk,
      signal: request.signal,
    });
    const { status, headers } = reply;
    if (status === 303 && request.seeOther) return reply;
    if (status >= 300 && status < 400 && headers.location) {
      const next = new URL(headers.location, url);
      const moved = request.followMoves && (status === 307 || status === 308);
      if (next.origin !== url.origin || !(safe || moved) || redirects >= MOST_REDIRECTS) {
        throw redirected(component, next);
      }
      return sendTo(next, request, redirects + 1);
    }
    if (status >= 300) {
      const text = reply.body.toString();
      throw new HttpError(component, reply, options.errorMessage?.(text) ?? text, safe);
    }
    if (reply.cut && request.maxBytes === undefined) throw tooLarge(component);
    return reply;
  }

  const send = async (request: HttpRequest): Promise<HttpReply> =>
    sendTo(locate(settings, request), request, 0);

  return {
    send,
    async json<T>(request: HttpRequest): Promise<T> {
      const reply = await send({
        ...request,
        headers: { accept: "application/json", ...request.headers },
      });
      try {
        return parseExactJson<T>(reply.body.toString());
      } catch {
        throw notJson(component, reply);
      }
    },
    close(): void {
      agents.plain.destroy();
      agents.tls.destroy();
    },
  };
}

function baseUrl(settings: Settings): URL {
  const text = settings.text("url");
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw settings.invalid("url", "an http or https URL");
  if (url.username || url.password) {
    settings.protect(url.password);
    throw settings.invalid("url", "free of credentials, which belong in username and password");
  }
  if (url.protocol === "http:" && settings.tls()) {
    throw settings.invalid("url", "https, although the component has TLS settings");
  }
  return url;
}

function locate(settings: Settings, { path, query, search }: HttpRequest): URL {
  const url = baseUrl(settings);
  // `URL` would resolve `.` and `..` segments, which could escape the scope that was checked.
  if (/(^|[/\\])(\.|%2e){1,2}([/\\]|$)/i.test(path)) {
    throw invalidInput("A path cannot hold . or .. as a segment.", "Give the name without them.");
  }
  url.pathname = url.pathname.replace(/\/+$/, "") + path;
  url.search = [url.search.slice(1), encode(query ?? {}), search].filter(Boolean).join("&");
  return url;
}

function encode(parameters: Parameters): string {
  return Object.entries(parameters)
    .flatMap(([name, value]) => [value ?? []].flat().map((item) => [name, item]))
    .map((pair) => pair.map(encodeURIComponent).join("="))
    .join("&");
}

function content(request: HttpRequest): Pick<Outgoing, "headers" | "body"> {
  const headers = { ...(!request.raw && { "accept-encoding": "gzip" }), ...request.headers };
  const typed = (type: string, body: string): Pick<Outgoing, "headers" | "body"> => ({
    headers: { "content-type": type, ...headers },
    body,
  });
  if (request.json !== undefined) return typed("application/json", JSON.stringify(request.json));
  if (request.form) return typed("application/x-www-form-urlencoded", encode(request.form));
  return { headers, body: request.body };
}

function credentials(settings: Settings): Record<string, string> {
  const token = settings.optional("token");
  if (token) return { authorization: `Bearer ${token}` };
  const username = settings.optional("username");
  if (!username) return {};
  const pair = Buffer.from(`${username}:${settings.optional("password") ?? ""}`).toString("base64");
  settings.protect(pair);
  return { authorization: `Basic ${pair}` };
}
