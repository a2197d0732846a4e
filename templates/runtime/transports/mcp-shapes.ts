import type { Caller } from "../define/caller.ts";
import { isRecord } from "../define/schema.ts";
import type { CallResult } from "../pipeline/call.ts";
import { added, type Runtime } from "../runtime.ts";

export const NO_WAY_BACK = "a client of a 2025 protocol cannot be asked over HTTP";

/** The other end of a connection or of a request. */
export interface Peer {
  caller: Caller;
  transport: "stdio" | "http";
  /** From the HTTP header. */
  traceparent?: string;
}

export function identityOf({ config }: Runtime): { name: string; version: string } {
  // Build metadata, in semver's terms. It is how a client on stdio learns the digest.
  const build = config.accessDigest ? `+${config.accessDigest.replace(":", ".")}` : "";
  return { name: config.stack, version: `1${build}` };
}

export function capabilitiesOf(runtime: Runtime): Record<string, Record<string, never>> {
  const library = added(runtime, "library") && { resources: {}, prompts: {}, completions: {} };
  return { tools: {}, ...library };
}

export function toolResult({ outcome, text }: CallResult): {
  content: { type: "text"; text: string }[];
  isError?: true;
} {
  return { content: [{ type: "text", text }], ...(outcome !== "ok" && { isError: true }) };
}

export function traceparentOf(meta: unknown): string | undefined {
  return isRecord(meta) && typeof meta.traceparent === "string" ? meta.traceparent : undefined;
}

/** Fills in `capabilities` and `clientInfo`, which a hand-written `initialize` often omits. */
export function withDefaults<Request extends { method: string; params?: object }>(
  request: Request,
): Request {
  if (request.method !== "initialize") return request;
  const clientInfo = { name: "unknown", version: "0" };
  return { ...request, params: { capabilities: {}, clientInfo, ...request.params } };
}
