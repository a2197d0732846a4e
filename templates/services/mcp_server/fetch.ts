import type { IncomingHttpHeaders } from "node:http";
import { type HttpClient, HttpError, parseExactJson, type Settings } from "gen-stack/runtime";

const NOTICE_MS = 5000;
/** Statuses that the SDK handles itself, to detect the protocol version or an expired session. */
const PROTOCOL_STATUS = [400, 404, 405, 406, 415, 422];

/** The call on whose behalf the SDK is sending. */
export interface Errand {
  signal: AbortSignal;
  safe: boolean;
  /** Fails the call, since the SDK would wait for ever on a broken stream. */
  fail(error: unknown): void;
}

/** The SDK's `fetch`, through the runtime's client with its credentials, TLS and limits. */
export async function send(
  { http, settings }: { http: HttpClient; settings: Settings },
  init: RequestInit,
  errand: Errand | undefined,
): Promise<Response> {
  const { method = "GET" } = init;
  const headers = Object.fromEntries(new Headers(init.headers));
  // Only a GET that resumes a reply is of use: nothing listens for the upstream's notifications.
  if (method === "GET" && !headers["last-event-id"]) return new Response(null, { status: 405 });

  const body = typeof init.body === "string" ? init.body : undefined;
  const message = JSON.parse(body ?? "{}");
  // A notice of cancellation must outlive the call that it cancels.
  const own = method === "GET" || (message.id !== undefined && message.method) ? errand : undefined;
  const request = {
    method,
    path: endpointPath(settings.text("url")),
    headers,
    body,
    safe: own?.safe ?? true,
    followMoves: true,
    signal: own?.signal ?? AbortSignal.timeout(NOTICE_MS),
  };
  return new Promise((resolve, reject) => {
    let events: ReturnType<typeof eventStream> | undefined;
    const onChunk = (chunk: Buffer, head: IncomingHttpHeaders): void => {
      if (!/^text\/event-stream/i.test(head["content-type"] ?? "")) return;
      if (!events) {
        events = eventStream();
        resolve(new Response(events.readable, { headers: kept(head) }));
      }
      events.write(chunk);
    };
    http
      .send({ ...request, onChunk })
      .then(({ status, headers: head, body: bytes }) => {
        if (events) return;
        const text = bytes.length > 0 ? exact(bytes.toString()) : null;
        resolve(new Response(text, { status, headers: kept(head) }));
      })
      .catch((error: unknown) => {
        if (events) own?.fail(error);
        else if (!(error instanceof HttpError) || !PROTOCOL_STATUS.includes(error.status))
          reject(error);
        else resolve(new Response(error.body, { status: error.status }));
      })
      .finally(() => events?.end());
  });
}

/** What follows `url`, from which the runtime's client takes any final slash. */
function endpointPath(url: string): string {
  if (/^\w+:\/\/[^/?]*(\?|$)/.test(url)) return "/mcp";
  return /^[^?]*\/(\?|$)/.test(url) ? "/" : "";
}

function kept(headers: IncomingHttpHeaders): [string, string][] {
  return ["content-type", "mcp-session-id"].flatMap((name) =>
    headers[name] ? [[name, String(headers[name])]] : [],
  );
}

/** Passes events on line by line, with exact numbers. */
function eventStream(): { readable: ReadableStream; write(chunk: Buffer): void; end(): void } {
  const { readable, writable } = new TextEncoderStream();
  const writer = writable.getWriter();
  const decoder = new TextDecoder();
  let rest = "";
  const pass = (lines: string): void => {
    const text = lines.replace(/(?<=^data:)[^\r\n]+/gm, exact);
    writer.write(text).catch(() => {});
  };
  return {
    readable,
    write(chunk) {
      const text = decoder.decode(chunk, { stream: true });
      const end = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1;
      if (end > 0) pass(rest + text.slice(0, end));
      rest = (end > 0 ? "" : rest) + text.slice(end);
    },
    end: () => void writer.close().catch(() => {}),
  };
}

/** The SDK would round a number that a double cannot hold, so it gets such a one as text. */
function exact(json: string): string {
  try {
    return JSON.stringify(parseExactJson(json));
  } catch {
    return json;
  }
}
