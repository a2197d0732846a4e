import { MOST_NOTICES, noticesField } from "../../sql/index.ts";

export interface Notice {
  severity?: string;
  /** The SQLSTATE, which unlike `severity` is never translated. */
  code?: string;
  message?: string;
  detail?: string;
  hint?: string;
}

/** The SQLSTATE of a message that only informs. */
const SUCCESS = "00000";

/** What Postgres said during one statement, in bounded memory. */
export class Notices {
  readonly #warnings: string[] = [];
  readonly #others: string[] = [];
  #total = 0;

  add({ severity, code, message, detail, hint }: Notice): void {
    this.#total += 1;
    const kept = code === SUCCESS ? this.#others : this.#warnings;
    if (kept.length >= MOST_NOTICES) return;
    const parts = [
      `${severity}: ${message}`,
      detail && `DETAIL: ${detail}`,
      hint && `HINT: ${hint}`,
    ];
    kept.push(parts.filter(Boolean).join("\n"));
  }

  /**
   * The result's `notices`, after those that this service adds. Warnings come before the rest, so
   * that a talkative statement cannot push one out.
   */
  field(own: string[]): { notices?: string[] } {
    return noticesField([...own, ...this.#warnings, ...this.#others], own.length + this.#total);
  }
}
