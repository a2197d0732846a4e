import { count, paint } from "../../cli/output.ts";
import { groupBy } from "../../foundation/sorting.ts";
import type { Change } from "../../pipeline/write/compare.ts";

const MOST_FILES = 60;
/** The most stacks or steps that a summary lists. */
export const MOST_LINES = 20;

const KINDS = ["missing", "changed", "stale"] as const;
const DONE = { missing: "created", changed: "updated", stale: "deleted" };
const COLOUR = { missing: "green", changed: "yellow", stale: "red" } as const;

/** A line for each file or, in a large run, for each stack. */
export function listChanges(
  changes: Change[],
  { check, verbose }: { check?: boolean; verbose?: boolean },
): string[] {
  const word = (kind: Change["kind"]): string => (check ? kind : DONE[kind]);
  if (verbose || changes.length <= MOST_FILES)
    return changes.map(({ path, kind }) => `${paint(COLOUR[kind], word(kind).padEnd(7))}  ${path}`);

  const tally = (some: Change[]): string =>
    KINDS.flatMap((kind) => {
      const { length } = some.filter((change) => change.kind === kind);
      return length > 0 ? paint(COLOUR[kind], `${length} ${word(kind)}`) : [];
    }).join(", ");
  const folders = [...groupBy(changes, ({ path }) => path.split("/", 2).join("/"))];
  const rest = folders.slice(MOST_LINES);
  return [
    ...folders.slice(0, MOST_LINES).map(([folder, own]) => `${folder}/: ${tally(own)}`),
    ...(rest.length > 0
      ? [`… and ${count(rest.length, "more stack")}: ${tally(rest.flatMap(([, own]) => own))}`]
      : []),
    "--verbose or --json lists every file.",
  ];
}
