import type { Caller } from "../define/caller.ts";
import type { Outcome } from "../define/errors.ts";

/** What a client brings to a write that a person must allow. */
export interface Consent {
  /** Why this client cannot ask a person, if it cannot. */
  obstacle?: string;
  /** The signed state of the question that it answers. */
  state?: unknown;
  accepted?: boolean;
}

export interface CallRequest {
  caller: Caller;
  tool: string;
  arguments: Record<string, unknown>;
  signal?: AbortSignal;
  /** How the call came, unless as a plain MCP tool call. */
  via?: "search" | "metadata" | "resource" | "prompt";
  consent?: Consent;
  traceparent?: string;
}

export interface CallResult {
  outcome: Outcome;
  /** Compact JSON, redacted and within the size limit. */
  text: string;
  /** With the outcome `asked`: what to put to a person. */
  question?: { message: string; state: string };
  /** Its signed state did not verify, which MCP answers with a protocol error. */
  invalidState?: true;
}
