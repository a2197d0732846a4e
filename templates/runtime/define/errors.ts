/** How a call ended, as the audit log and the metrics record it. */
export type Outcome = "ok" | "asked" | "refused" | "invalid" | "error" | "timeout" | "cancelled";

export const UNKNOWN_EFFECT =
  "The write may or may not have happened. Read the state before repeating it.";

export interface Advice {
  /** What the model should try next. */
  next: string;
  /** Whether the same call may succeed later. */
  retry?: boolean;
  outcome?: Exclude<Outcome, "ok" | "asked">;
  /** The backend answered, and did not accept the account's credentials. */
  loginRefused?: boolean;
}

/**
 * An error written for the model that made the call: what failed, and what to try next.
 *
 * @example
 * throw new ToolError("The index is being rebuilt.", { next: "Try again shortly.", retry: true });
 */
export class ToolError extends Error {
  readonly next: string;
  readonly retry: boolean;
  readonly outcome: Exclude<Outcome, "ok" | "asked">;
  readonly loginRefused: boolean;

  constructor(message: string, advice: Advice) {
    super(message);
    const { next, retry = false, outcome = "error", loginRefused = false } = advice;
    this.loginRefused = loginRefused;
    this.next = next;
    this.retry = retry;
    this.outcome = outcome;
  }
}

/**
 * Creates the error for a call that asks for something that its link does not grant.
 *
 * @example
 * throw refusal("This tool cannot read archived notes.", "Choose a note from the listing.");
 */
export function refusal(message: string, next: string): ToolError {
  return new ToolError(message, { next, outcome: "refused" });
}

/**
 * Creates the error for an argument that the model must correct. `next` says how.
 *
 * @example
 * throw invalidInput("start is after end.", "Swap them.");
 */
export function invalidInput(message: string, next: string): ToolError {
  return new ToolError(message, { next, outcome: "invalid" });
}

export function isLoginRefused(error: unknown): boolean {
  return error instanceof ToolError && error.loginRefused;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) {
    return error.errors.map(messageOf).join("; ");
  }
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return "code" in error && typeof error.code === "string" ? error.code : codeOf(error.cause);
}

/** Stops a call before it has any effect, so that a person can be asked. */
export class ApprovalNeeded extends Error {
  readonly scope: string;

  constructor(scope: string) {
    super(`A person must approve this write to ${scope}.`);
    this.scope = scope;
  }
}
