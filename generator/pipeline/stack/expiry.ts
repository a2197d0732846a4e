import type { ValuesOf } from "../../foundation/yaml/schema.ts";
import { text } from "../../foundation/yaml/schema.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";

/** What a link from `mcp` and a named key may say about how long they last, and why. */
export const TERM_SCHEMAS = {
  expires: text("When this access ends, in RFC 3339, such as 2027-01-31T17:00:00Z."),
  reason: text("Why this access is given. Reviewers see it.", { maxLength: 500 }),
};

export type Term = ValuesOf<typeof TERM_SCHEMAS>;

const RFC_3339 =
  /^(\d{4}-\d\d-\d\d)[T ]((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.\d+)?(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/;

/** Normalises `expires` to UTC and whole seconds, so that equal times compare equal as text. */
export function readTerm(source: Source, path: Path, { expires, reason }: Term): Term {
  const moment = expires === undefined ? undefined : parseMoment(expires);
  if (expires !== undefined && moment === undefined) {
    source.error(
      [...path, "expires"],
      "expires is not a date and a time with a time zone.",
      "Write it as 2027-01-31T17:00:00Z or 2027-01-31T18:00:00+01:00.",
    );
  }
  return {
    ...(moment !== undefined && { expires: printMoment(moment) }),
    ...(reason !== undefined && { reason }),
  };
}

export function printMoment(moment: number): string {
  return new Date(moment).toISOString().replace(".000Z", "Z");
}

function parseMoment(written: string): number | undefined {
  const [, day, time, zone] = RFC_3339.exec(written.toUpperCase()) ?? [];
  const moment = Date.parse(`${day}T${time}${zone}`);
  if (Number.isNaN(moment)) return undefined;
  // Date.parse reads February 30 as a day in March.
  const dayExists = new Date(`${day}T00:00:00Z`).toISOString().startsWith(`${day}`);
  // An offset can push the year out of the four digits that RFC 3339 has.
  return dayExists && /^\d{4}-/.test(printMoment(moment)) ? moment : undefined;
}
