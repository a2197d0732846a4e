import { isAlias, isMap, isScalar, isSeq, type Node, type Scalar, type YAMLMap } from "yaml";
import type { Json } from "../../../templates/runtime/for-generator.ts";
import { DEEPEST, type SyntaxProblem } from "./syntax.ts";

const MOST_VALUES = 1_000_000;
const MOST_CHARACTERS = 32 * 1024 * 1024;

/** A parsed value with its place in the file. Aliases and merges share their source's tree. */
export interface Tree {
  offset: number;
  scalar?: Scalar;
  entries?: Map<string, { offset: number; tree: Tree }>;
  items?: Tree[];
  /** The tree's size with every alias expanded. */
  weight: { values: number; characters: number; depth: number };
}

/** Resolves aliases and merge keys in one pass, without expanding them. */
export function buildTree(root: unknown, problems: SyntaxProblem[], start = 0): Tree {
  const anchors = new Map<string, Tree>();
  const report = (offset: number, message: string, fix: string): void => {
    problems.push({ offset, message, fix });
  };
  let exploded = false;

  function visit(node: unknown, near: number): Tree {
    const own = (node as Node | null)?.range?.[0];
    const offset = own === undefined ? near : start + own;
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target) {
        const fix = "Define the anchor above and outside this place, or put the text in quotes.";
        report(offset, "A value that starts with * is an alias, and this one has no anchor.", fix);
      }
      return target ?? weigh({ offset }, []);
    }
    let tree = isMap(node) ? visitMap(node, offset) : visitOther(node, offset);
    const { values, characters, depth } = tree.weight;
    if (values > MOST_VALUES || characters > MOST_CHARACTERS || depth > DEEPEST) {
      const limits = `${MOST_VALUES} values, 32 MB of text or ${DEEPEST} levels`;
      if (!exploded) report(offset, `Aliases expand this past ${limits}.`, "Use fewer aliases.");
      exploded = true;
      tree = weigh({ offset }, []);
    }
    const anchor = (node as Node | null)?.anchor;
    if (anchor) anchors.set(anchor, tree);
    return tree;
  }

  function visitOther(node: unknown, offset: number): Tree {
    if (!isSeq(node)) return weigh({ offset, ...(isScalar(node) && { scalar: node }) }, []);
    const items = node.items.map((item) => visit(item, offset));
    return weigh({ offset, items }, items);
  }

  function visitMap(node: YAMLMap, offset: number): Tree {
    const entries: NonNullable<Tree["entries"]> = new Map();
    const own = new Set<string>();
    for (const pair of node.items) {
      const key = visit(pair.key, offset);
      const tree = visit(pair.value, key.offset);
      const name = key.scalar?.source;
      if (name === undefined) {
        report(
          key.offset,
          "A key must be plain text.",
          "Put text that starts with { or [ in quotes.",
        );
      } else if (name === "<<" && key.scalar?.type === "PLAIN") {
        for (const merged of exploded ? [] : (tree.items ?? [tree])) {
          if (!merged.entries)
            report(key.offset, "<< merges maps only.", "Give it *anchor of a map.");
          for (const [other, entry] of merged.entries ?? []) {
            if (!entries.has(other)) entries.set(other, entry);
          }
          copied += merged.entries?.size ?? 0;
          if (copied > MOST_VALUES) return { offset, weight: { ...tree.weight, values: copied } };
        }
      } else if (own.has(name)) {
        report(key.offset, `The key "${name}" appears twice.`, "Remove or rename the duplicate.");
      } else {
        own.add(name);
        entries.set(name, { offset: key.offset, tree });
      }
    }
    return weigh(
      { offset, entries },
      [...entries.values()].map((entry) => entry.tree),
    );
  }

  let copied = 0;
  return visit(root, start);
}

/**
 * Every scalar but null is the text that the user wrote. The schema then says what is a number,
 * so `"5432"` is a port and `007` is still a prefix.
 */
export function asText(scalar: Scalar): Json {
  return scalar.value === null ? null : (scalar.source ?? String(scalar.value));
}

export function toValue(tree: Tree, scalar: (node: Scalar) => Json = asText): Json {
  if (tree.items) return tree.items.map((item) => toValue(item, scalar));
  if (!tree.entries) return tree.scalar ? scalar(tree.scalar) : null;
  return Object.fromEntries(
    [...tree.entries].map(([key, { tree }]) => [key, toValue(tree, scalar)]),
  );
}

function weigh(tree: Omit<Tree, "weight">, children: Tree[]): Tree {
  const weight = { values: 1, characters: tree.scalar?.source?.length ?? 0, depth: 0 };
  for (const child of children) {
    weight.values += child.weight.values;
    weight.characters += child.weight.characters;
    weight.depth = Math.max(weight.depth, child.weight.depth + 1);
  }
  return { ...tree, weight };
}
