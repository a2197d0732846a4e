import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Caller } from "../define/caller.ts";
import { isRecord } from "../define/schema.ts";
import { added, type Runtime, toolboxOf } from "../runtime.ts";
import { HttpRefusal, readJson, requireMethod, sendJson } from "./http-messages.ts";
import type { Peer } from "./mcp-shapes.ts";
import { asPlainRequest, LEGACY_VERSIONS, shortcut } from "./shortcut.ts";

const disconnectSignals = new WeakMap<Socket, AbortSignal>();

/** Answers `POST /mcp`. */
export async function answerMcp(
  runtime: Runtime,
  caller: Caller,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  requireMethod(request, "POST");
  const body = await readJson(request);
  if (caller.token && caller.access === "read") await askForWriteScope(runtime, caller, body);
  const { traceparent, "mcp-protocol-version": version } = request.headers;
  const peer: Peer = { caller, transport: "http", traceparent: traceparent?.toString() };
  const legacy = version === undefined || LEGACY_VERSIONS.includes(`${version}`);
  const plain = legacy ? asPlainRequest(body) : undefined;
  const reply = plain && shortcut(runtime, peer, plain, disconnectSignal(request.socket));
  if (reply === undefined) {
    const { answerWithSdk } = await import("./http-sdk.ts");
    return answerWithSdk(runtime, peer, { request, body }, response);
  }
  // Scripts written for stateful servers expect a session id. This server ignores it afterwards.
  if (plain?.method === "initialize") response.setHeader("mcp-session-id", randomUUID());
  sendJson(response, 200, await reply);
}

/**
 * A signal that aborts when the socket closes. Clients cancel by disconnecting, so all requests on
 * one connection share the signal.
 */
function disconnectSignal(socket: Socket): AbortSignal {
  const known = disconnectSignals.get(socket);
  if (known) return known;
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  if (socket.destroyed) controller.abort();
  socket.once("close", () => controller.abort());
  disconnectSignals.set(socket, controller.signal);
  return controller.signal;
}

/** A 403 tells an OAuth client to fetch a token with more scope, which a tool's error cannot. */
async function askForWriteScope(runtime: Runtime, caller: Caller, body: unknown): Promise<void> {
  if (!isRecord(body) || body.method !== "tools/call" || !isRecord(body.params)) return;
  const { name: tool, arguments: input } = body.params;
  const toolbox = toolboxOf(runtime);
  const offered = (to: Caller): boolean => toolbox.list(to).some(({ name }) => name === tool);
  if (offered(caller) || !offered({ ...caller, access: "write" })) return;
  // The call will be refused. Making it anyway puts the refusal in the audit log.
  await toolbox.call({ caller, tool: String(tool), arguments: isRecord(input) ? input : {} });
  throw new HttpRefusal(403, "This tool needs a token with the scope mcp:write.", {
    "www-authenticate": added(runtime, "tokens")?.challenge(
      "insufficient_scope",
      "mcp:read mcp:write",
    ),
  });
}
