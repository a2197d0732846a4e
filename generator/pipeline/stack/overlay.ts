import { suggest } from "../../foundation/diagnostics/suggest.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import { asText, type Tree } from "../../foundation/yaml/values.ts";

const NEVER_INHERITED = ["name", "abstract"];

/** A stack file laid over its base. Each value keeps its place, so a problem is reported where it is written. */
export function overlay(source: Source, base: Tree | undefined, own: Tree): Tree {
  const links = own.entries?.get("links");
  const inherited = new Map(base?.entries);
  for (const key of NEVER_INHERITED) inherited.delete(key);
  const entries = new Map(
    base ? merge(source, { ...base, entries: inherited }, own).entries : own.entries,
  );
  if (links?.tree.items) {
    const items = mergeLinks(source, inherited.get("links")?.tree.items ?? [], links.tree.items);
    entries.set("links", { ...links, tree: { ...links.tree, items } });
  }
  // A base in a newer format must not pass as this one.
  const version = inherited.get("version");
  if (version && textOf(version.tree) !== "1") entries.set("version", version);
  return { ...own, entries };
}

/** Mappings merge at every depth, `null` removes a key, and any other value replaces the base's. */
function merge(source: Source, base: Tree | undefined, own: Tree): Tree {
  if (!own.entries) return own;
  const entries = new Map(base?.entries);
  for (const [key, entry] of own.entries) {
    const { tree, offset } = entry;
    const inherited = entries.get(key)?.tree;
    const isNull = !tree.entries && !tree.items && (tree.scalar?.value ?? null) === null;
    const isBlank = isNull && !tree.scalar?.source;
    if (!isNull || (isBlank && !inherited)) {
      entries.set(key, { offset, tree: merge(source, inherited, tree) });
      continue;
    }
    entries.delete(key);
    if (isBlank) {
      const fix = "Write null if that is meant, or delete this line to inherit it.";
      source.warnAt(offset, `${key} has no value, which removes what the base gives.`, fix);
    } else if (!inherited) {
      const fix = suggest(key, base?.entries?.keys() ?? [], "Delete this line.");
      source.warnAt(offset, `The base has no ${key} to remove.`, fix);
    }
  }
  return { ...own, entries };
}

/** A link replaces the inherited one with the same ends, so that no right is inherited unseen. */
function mergeLinks(source: Source, inherited: Tree[], own: Tree[]): Tree[] {
  const ownEnds = new Set(own.map(endsOf));
  const inheritedEnds = new Set(inherited.map(endsOf));
  const added = own.filter((link) => {
    const remove = link.entries?.get("remove");
    if (!remove || !/^true$/i.test(textOf(remove.tree))) return true;
    const ends = endsOf(link);
    // A misspelt removal would leave the access in place.
    if (!inheritedEnds.has(ends)) {
      const fix = suggest(ends, inheritedEnds, "Delete this link, or check extends.");
      source.errorAt(link.offset, `No link ${ends} is inherited, so none can be removed.`, fix);
    }
    for (const [key, { offset }] of link.entries ?? []) {
      if (["from", "to", "remove", "reason"].includes(key)) continue;
      source.errorAt(
        offset,
        `${key} has no effect on a link that is removed.`,
        "Keep it or remove: true.",
      );
    }
    return false;
  });
  return [...inherited.filter((link) => !ownEnds.has(endsOf(link))), ...added];
}

function endsOf({ entries }: Tree): string {
  return `from ${textOf(entries?.get("from")?.tree)} to ${textOf(entries?.get("to")?.tree)}`;
}

export function textOf(tree: Tree | undefined): string {
  return tree?.scalar ? `${asText(tree.scalar) ?? ""}` : "";
}
