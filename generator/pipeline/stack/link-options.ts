import type { ValuesOf } from "../../foundation/yaml/schema.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { readTerm, TERM_SCHEMAS } from "./expiry.ts";

/**
 * The options that qualify a link from `mcp`. Each goes to the server's `LinkConfig` and to
 * `access.json`, where any change counts as widening unless a diff rule describes it.
 */
export const LINK_OPTIONS = {
  ...TERM_SCHEMAS,
};

export type LinkOptions = ValuesOf<typeof LINK_OPTIONS>;

/**
 * Reads the options in the order of `LINK_OPTIONS`, so that their order in the stack file does not
 * affect the output.
 */
export function readLinkOptions(source: Source, path: Path, entry: LinkOptions): LinkOptions {
  const written = new Map(Object.entries(entry));
  const given = Object.keys(LINK_OPTIONS).flatMap((key) =>
    written.has(key) ? [[key, written.get(key)]] : [],
  );
  return { ...Object.fromEntries(given), expires: undefined, ...readTerm(source, path, entry) };
}

/** The options that the server enforces. `reason` is only for reviewers. */
export function enforcedOptions({
  reason: _reason,
  ...enforced
}: LinkOptions): Omit<LinkOptions, "reason"> {
  return enforced;
}
