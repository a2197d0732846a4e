import type { Listed } from "./release.ts";

/** What is already released of one stack, set against the bundle that was just built. */
export type Standing =
  | { kind: "new" | "newest"; tag: string }
  /** The same bundle was released before a later one, as after a revert. `again` is the tag for a repeat. */
  | { kind: "superseded"; tag: string; again: string }
  /** Another bundle was released under the same image tag. */
  | { kind: "clash"; tag: string };

/** A tag is `<stack>-<revision>-<checksum>`, with `-2` and so on for a bundle that is released again. */
export function standingOf(
  releases: Listed[],
  stack: string,
  revision: string,
  sha256: string,
): Standing {
  const tag = `${stack}-${revision}-${sha256.slice(0, 8)}`;
  const pattern = new RegExp(`^${stack}-[0-9a-f]{16}-[0-9a-f]{8}(-\\d+)?$`);
  const own = releases
    .filter(({ draft, tag_name }) => !draft && pattern.test(tag_name))
    .sort((a, b) => b.id - a.id)
    .map(({ tag_name }) => tag_name);
  const same = own.filter((each) => each.startsWith(tag));
  if (same[0] === undefined) {
    const other = own.find((each) => each.startsWith(`${stack}-${revision}-`));
    return other ? { kind: "clash", tag: other } : { kind: "new", tag };
  }
  if (same[0] === own[0]) return { kind: "newest", tag: same[0] };
  const highest = Math.max(...same.map((each) => Number(each.slice(tag.length + 1)) || 1));
  return { kind: "superseded", tag: same[0], again: `${tag}-${highest + 1}` };
}
