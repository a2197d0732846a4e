import type { Caller } from "../define/caller.ts";
import type { Outcome } from "../define/errors.ts";

/** The approval data that a client sends with a write that needs a person's approval. */
export interface Consent {
  /** Why this client cannot ask a person, if it cannot. */
  obstacle?: string;
  /** The signed state from the approval request that this call answers. */
  state?: unknown;
  accepted?: boolean;
}

export interface CallRequest {
  caller: Caller;
  tool: string;
  arguments: Record<string, unknown>;
  signal?: AbortSignal;
  /** How the call arrived. Unset for an ordinary MCP tool call. */
  via?: "search" | "metadata" | "resource" | "prompt";
  consent?: Consent;
  traceparent?: string;
}

export interface CallResult {
  outcome: Outcome;
  /** Compact JSON, redacted and within the size limit. */
  text: string;
  /** The approval request to show to a person, when the outcome is `asked`. */
  question?: { message: string; state: string };
  /** The approval's signed state failed verification, which MCP reports as a protocol error. */
  invalidState?: true;
}
