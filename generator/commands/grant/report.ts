import type { Finding } from "../../access/diff/change.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";

export type GrantStatus =
  /** The account's rights were read, and match its links. */
  | "in_step"
  | "differs"
  | "applied"
  /** The account belongs to something else, or its address is not the expected one. */
  | "refused"
  /** The account could not be read, changed or verified. */
  | "failed"
  /** The service's accounts are managed by hand. */
  | "not_checked"
  /** The stack no longer names the account, and does not own it, so it was not revoked. */
  | "left_alone";

export interface AccountReport {
  component: string;
  account: string | null;
  status: GrantStatus;
  /** What applying changes, or changed. */
  changes: Finding[];
  warnings: string[];
  /** The reason for the status, unless that is `in_step`, `differs` or `applied`. */
  reason?: string;
  /** What the operator should do about `reason`. */
  fix?: string;
}

export interface GrantReport {
  ok: boolean;
  stack: string;
  accounts: AccountReport[];
  diagnostics: Diagnostic[];
}

/** Thrown to stop work on one account, while the other accounts continue. */
export class Stop extends Error {
  readonly status: GrantStatus;
  readonly fix: string | undefined;

  constructor(status: GrantStatus, reason: string, fix?: string) {
    super(reason);
    this.status = status;
    this.fix = fix;
  }
}
