import type { ValuesOf } from "../../foundation/yaml/schema.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { readTerm, TERM_SCHEMAS } from "./expiry.ts";

/**
 * The options of a link from `mcp` that qualify its access. Each goes to `access.json`, where a
 * change widens until a rule words it, and to the running server's `LinkConfig`.
 */
export const LINK_OPTIONS = {
  ...TERM_SCHEMAS,
};

export type LinkOptions = ValuesOf<typeof LINK_OPTIONS>;

/** In the order above, so that the order in the file makes no difference to the output. */
export function readLinkOptions(source: Source, path: Path, entry: LinkOptions): LinkOptions {
  const written = new Map(Object.entries(entry));
  const given = Object.keys(LINK_OPTIONS).flatMap((key) =>
    written.has(key) ? [[key, written.get(key)]] : [],
  );
  return { ...Object.fromEntries(given), expires: undefined, ...readTerm(source, path, entry) };
}

/** A reason is for reviewers, and changing one should not roll the pods. */
export function enforcedOptions({
  reason: _reason,
  ...enforced
}: LinkOptions): Omit<LinkOptions, "reason"> {
  return enforced;
}
