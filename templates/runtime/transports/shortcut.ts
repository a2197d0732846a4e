import { isRecord } from "../define/schema.ts";
import { type Runtime, toolboxOf } from "../runtime.ts";
import {
  capabilitiesOf,
  identityOf,
  NO_WAY_BACK,
  type Peer,
  toolResult,
  traceparentOf,
} from "./mcp-shapes.ts";

/** The 2025-era protocol versions, newest first. A test checks that they match the SDK's list. */
export const LEGACY_VERSIONS = [
  "2025-11-25",
  "2025-06-18",
  "2025-03-26",
  "2024-11-05",
  "2024-10-07",
];

/** A 2025-era request that is simple enough to answer without the SDK. */
export interface PlainRequest {
  id: string | number;
  method: string;
  params: Record<string, unknown>;
}

/** Undefined for an unusual request or any 2026-era request, which the SDK must handle. */
export function asPlainRequest(message: unknown): PlainRequest | undefined {
  if (!isRecord(message) || message.jsonrpc !== "2.0") return undefined;
  const { id, method, params = {} } = message;
  if (typeof method !== "string" || !isRecord(params)) return undefined;
  if (typeof id !== "string" && !(typeof id === "number" && Number.isSafeInteger(id)))
    return undefined;
  const { _meta: meta = {} } = params;
  if (
    !isRecord(meta) ||
    Object.keys(meta).some((key) => key.startsWith("io.modelcontextprotocol/"))
  ) {
    return undefined;
  }
  return { id, method, params };
}

/**
 * Answers the most common requests without the SDK, whose loading dominates startup time and whose
 * validation dominates a small call. Tool calls go through the same pipeline either way.
 */
export function shortcut(
  runtime: Runtime,
  peer: Peer,
  { id, method, params }: PlainRequest,
  signal: AbortSignal,
): Promise<string> | string | undefined {
  const reply = (result: object): string => JSON.stringify({ result, jsonrpc: "2.0", id });
  const { name: tool, arguments: input = {}, _meta, protocolVersion, cursor, task } = params;
  if (method === "tools/call" && typeof tool === "string" && isRecord(input) && !task) {
    // Only the SDK can send an approval request to a client.
    if (peer.transport === "stdio" && runtime.registry.asksForApproval) return undefined;
    const traceparent = traceparentOf(_meta) ?? peer.traceparent;
    const consent = { obstacle: NO_WAY_BACK };
    return toolboxOf(runtime)
      .call({ caller: peer.caller, tool, arguments: input, signal, traceparent, consent })
      .then((result) => reply(toolResult(result)));
  }
  if (method === "tools/list" && cursor === undefined) {
    return reply({ tools: toolboxOf(runtime).list(peer.caller) });
  }
  if (method === "initialize" && typeof protocolVersion === "string") {
    return reply({
      protocolVersion:
        LEGACY_VERSIONS.find((each) => each === protocolVersion) ?? LEGACY_VERSIONS[0],
      capabilities: capabilitiesOf(runtime),
      serverInfo: identityOf(runtime),
    });
  }
  return method === "ping" ? reply({}) : undefined;
}
