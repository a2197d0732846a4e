import { AUDIT_VERSION, type ChainLink, unseal } from "../../../templates/runtime/for-generator.ts";

export interface Break {
  line: number;
  kind: "edited" | "removed" | "reordered";
  message: string;
}

/** Follows a log line by line, and keeps the first place at which its chain breaks. */
export class Chain {
  broken: Break | undefined;
  last: ChainLink | undefined;
  /**
   * The `prev` of the first line after a gap. If that hash appears later, lines were only
   * reordered.
   */
  #awaited: string | undefined;

  add(line: number, text: string): void {
    const link = unseal(text);
    if (this.broken) {
      if (link && link.hash === this.#awaited)
        this.#break(this.broken.line, "reordered", "is out of order");
    } else if (!link) {
      const newer = Number(/^\{"version":(\d+)/.exec(text)?.[1]) > AUDIT_VERSION;
      this.#break(
        line,
        "edited",
        newer ? "is from a newer gen-stack" : "was edited or inserted: it does not match its hash",
      );
    } else if (this.last ? link.prev === this.last.hash : link.seq === 1) {
      this.last = link;
    } else {
      this.#gap(line, link);
    }
  }

  #gap(line: number, link: ChainLink & { prev: string }): void {
    const missing = link.seq - (this.last?.seq ?? 0) - 1;
    this.#awaited = link.prev;
    if (missing > 0)
      this.#break(line, "removed", `was removed: ${missing} missing before what is there now`);
    else if (missing === 0)
      this.#break(
        line - 1,
        "edited",
        "was edited and hashed again: the next line names another hash",
      );
    else this.#break(line, "reordered", "is out of order, repeated or from another log");
  }

  #break(line: number, kind: Break["kind"], what: string): void {
    this.broken = { line, kind, message: `Line ${line} ${what}.` };
  }
}
