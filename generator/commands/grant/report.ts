import type { Finding } from "../../access/diff/change.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";

export type GrantStatus =
  /** Its rights were read, and are those of its links. */
  | "in_step"
  | "differs"
  | "applied"
  /** It is not this component's, or its address is not the expected one. */
  | "refused"
  /** It could not be read, changed or proved. */
  | "failed"
  /** Its service's accounts are kept by hand. */
  | "not_checked"
  /** The stack no longer names it, and it is not the stack's to revoke. */
  | "left_alone";

export interface AccountReport {
  component: string;
  account: string | null;
  status: GrantStatus;
  /** What applying changes, or changed. */
  changes: Finding[];
  warnings: string[];
  /** Why it has this status, unless that is `in_step`, `differs` or `applied`. */
  reason?: string;
  /** What to do about it. */
  fix?: string;
}

export interface GrantReport {
  ok: boolean;
  stack: string;
  accounts: AccountReport[];
  diagnostics: Diagnostic[];
}

/** Ends the work on one account, and leaves the others to go on. */
export class Stop extends Error {
  readonly status: GrantStatus;
  readonly fix: string | undefined;

  constructor(status: GrantStatus, reason: string, fix?: string) {
    super(reason);
    this.status = status;
    this.fix = fix;
  }
}
