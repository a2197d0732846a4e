import { isUtf8 } from "node:buffer";
import type { Scalar } from "yaml";
import { isRecord, type Json } from "../../../templates/runtime/for-generator.ts";
import { asText, type Tree, toValue } from "../../foundation/yaml/values.ts";
import { lineError } from "./dotenv.ts";
import { ENCRYPTED } from "./sops-cipher.ts";
import { decryptLeaves, NOT_TEXT } from "./sops-decrypt.ts";
import type { Leaf } from "./sops-rule.ts";

/** The content of a file, with every scalar as text, and whom it was encrypted for. */
export interface Opened {
  documents: Json[];
  recipients: string[];
  otherKeys?: string[];
}

interface TreeLeaf extends Leaf {
  scalar: Scalar;
}

const AGE_FIELD = /^sops_age__list_(\d+)__map_(\w+)$/;

/** Opens a YAML or JSON file. All its documents share one MAC. */
export async function openTrees(
  trees: Tree[],
  file: string,
  env: NodeJS.ProcessEnv,
): Promise<Opened> {
  const own = trees.map((tree) => tree.entries?.get("sops")?.tree).find(Boolean);
  const metadata = own && toValue(own);
  for (const tree of trees) tree.entries?.delete("sops");
  const leaves = trees.flatMap((tree) => leavesOf(tree, []));
  const known = isRecord(metadata) ? metadata : {};
  const { texts, ...keys } = await decryptLeaves(leaves, known, file, env);
  const plain = new Map([...texts].map(([{ scalar }, text]) => [scalar, text ?? null]));
  const read = (scalar: Scalar): Json =>
    plain.has(scalar) ? (plain.get(scalar) ?? null) : clearText(scalar);
  return { documents: trees.map((tree) => toValue(tree, read)), ...keys };
}

/** SOPS has a dotenv dialect of its own: no quotes, no `export`, and `\n` for a line break. */
export async function openDotenv(
  text: string,
  file: string,
  env: NodeJS.ProcessEnv,
): Promise<Opened> {
  const leaves: Leaf[] = [];
  const metadata = new Map<string, string>();
  const age = new Map<string, Record<string, string>>();
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "" || line.startsWith("#")) continue;
    const [, name, raw = ""] = /^([^=]+)=(.*)$/s.exec(line) ?? [];
    if (!name) throw lineError(file, index + 1, "This line is not NAME=value.", "Restore it.");
    // Trailing spaces are significant only in an unencrypted value.
    const padded = name.startsWith("sops_") || raw.startsWith(ENCRYPTED);
    const value = (padded ? raw.trimEnd() : raw).replaceAll("\\n", "\n");
    const [, position = "", field = ""] = AGE_FIELD.exec(name) ?? [];
    if (field === "recipient" || field === "enc") {
      age.set(position, { ...age.get(position), [field]: value });
    } else if (name.startsWith("sops_")) metadata.set(name.slice("sops_".length), value);
    else leaves.push({ path: [name], text: value });
  }
  const known = { ...Object.fromEntries(metadata), age: [...age.values()] };
  const { texts, ...keys } = await decryptLeaves(leaves, known, file, env);
  const entries = leaves.map((leaf) => [
    leaf.path[0],
    texts.has(leaf) ? texts.get(leaf) : leaf.text,
  ]);
  return { documents: [Object.fromEntries(entries)], ...keys };
}

function leavesOf(tree: Tree, path: string[]): TreeLeaf[] {
  if (tree.items) return tree.items.flatMap((item) => leavesOf(item, path));
  if (tree.entries) {
    return [...tree.entries].flatMap(([key, entry]) => leavesOf(entry.tree, [...path, key]));
  }
  const { scalar } = tree;
  if (!scalar || scalar.value === null) return [];
  const bytes = Buffer.isBuffer(scalar.value) ? scalar.value : undefined;
  return [{ path, scalar, text: hashedForm(scalar), bytes }];
}

function clearText(scalar: Scalar): Json {
  if (!Buffer.isBuffer(scalar.value)) return asText(scalar);
  return isUtf8(scalar.value) ? scalar.value.toString() : NOT_TEXT;
}

function hashedForm({ value, source = "" }: Scalar): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "number" || /^-?\d+$/.test(source)) return source;
  if (Math.abs(value) === Infinity) return value > 0 ? "+Inf" : "-Inf";
  return value.toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 21 });
}
