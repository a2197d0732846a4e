import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { type Diagnostic, failure, problem } from "../../foundation/diagnostics/diagnostic.ts";
import { entriesOf, parseDocuments, textOf } from "../../foundation/yaml/loose.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import { type Entries, type Entry, parseDotenv } from "./dotenv.ts";
import { entriesOfSecret } from "./kubernetes-secret.ts";
import { applyMerges, withoutMerging } from "./merge-keys.ts";
import { ENCRYPTED } from "./sops-cipher.ts";
import type { Opened } from "./sops-read.ts";

export interface VariableFile {
  file: string;
  entries: Entries;
  /** The recipients that the file is encrypted for. Empty if it is not encrypted. */
  recipients: string[];
  /** The other kinds of key that open the file, such as `pgp`. */
  otherKeys?: string[];
}

interface Options {
  /** Holds the age keys. */
  env: NodeJS.ProcessEnv;
  /** Variables that take precedence over the file's own when a dotenv value has a `${NAME}`. */
  outer?: NodeJS.ProcessEnv;
}

const SOPS_DOTENV = /^sops_(mac|lastmodified|age__list_\w+)=/m;
const LONE_SURROGATE = /\p{Surrogate}/u;
const STRUCTURED = /^(\{|\[|---|%YAML|["']?[\w.-]+["']?\s*:|[^=]+:(\s|$))/;

export function readVariableFile(file: string, options: Options): Promise<VariableFile> {
  return parseVariableFile(readText(file, file), file, options);
}

/** The content tells the format, since a name such as `secrets.enc` does not. */
export async function parseVariableFile(
  text: string,
  file: string,
  { env, outer }: Options,
): Promise<VariableFile> {
  const lines = text.split("\n").map((line) => line.trim());
  let opened: Opened;
  if (STRUCTURED.test(lines.find((line) => /^[^#]/.test(line)) ?? "")) {
    opened = await openStructured(text, file, env);
  } else if (SOPS_DOTENV.test(text)) {
    opened = await (await import("./sops-read.ts")).openDotenv(text, file, env);
  } else {
    return { file, entries: parseDotenv(text, file, outer), recipients: [] };
  }
  const { documents, ...keys } = opened;
  return { file, entries: entriesIn(documents, file), ...keys };
}

async function openStructured(text: string, file: string, env: NodeJS.ProcessEnv): Promise<Opened> {
  const unmerged = withoutMerging(text);
  const trees = parseDocuments(file, unmerged);
  if (trees.some((tree) => tree.entries?.has("sops"))) {
    const opened = await (await import("./sops-read.ts")).openTrees(trees, file, env);
    return { ...opened, documents: opened.documents.map(applyMerges) };
  }
  const merged = unmerged === text ? trees : parseDocuments(file, text);
  return { documents: merged.map((tree) => toValue(tree)), recipients: [] };
}

/** Why these variables cannot be used as the file has them. No value is shown. */
export function faultsOf({ file, entries }: VariableFile, names: string[]): Diagnostic[] {
  return names.flatMap((name) => {
    const entry = entries.get(name);
    const fault = entry && (entry.fault ?? faultIn(name, entry.value));
    return fault ? [{ ...problem(fault.message, fault.fix, file), line: entry.line }] : [];
  });
}

function faultIn(name: string, value: string): Entry["fault"] {
  if (value.includes(ENCRYPTED)) {
    const fix = "Use the whole SOPS file, with its sops section, or put the decrypted value here.";
    return { message: `${name} is still SOPS-encrypted.`, fix };
  }
  if (LONE_SURROGATE.test(value)) {
    return { message: `${name} is not UTF-8 text.`, fix: "Encode it, in base64 for example." };
  }
  if (!value.includes("\0")) return undefined;
  return { message: `${name} holds a NUL character, which no variable can.`, fix: "Take it out." };
}

function entriesIn(documents: unknown[], file: string): Entries {
  const entries: Entries = new Map();
  for (const document of documents.filter((each) => each !== null)) {
    if (!isRecord(document)) {
      const fix = "Use a dotenv file, a map of NAME: value, or a Kubernetes Secret.";
      throw failure("The file does not hold variables.", fix, file);
    }
    const own = document.kind === "Secret" ? entriesOfSecret(document) : topLevel(document);
    for (const [name, entry] of own) {
      const differs = entries.has(name) && entries.get(name)?.value !== entry.value;
      const fault = { message: `Two documents give ${name} different values.`, fix: "Keep one." };
      entries.set(name, differs ? { value: "", fault } : entry);
    }
  }
  return entries;
}

function topLevel(document: unknown): Entries {
  return new Map(
    entriesOf(document).map(([name, value]): [string, Entry] => {
      const nested = typeof value === "object" && value !== null;
      const fault = {
        message: `${name} is a map or a list.`,
        fix: "Give it one value, in quotes.",
      };
      return [name, nested ? { value: "", fault } : { value: textOf(value) }];
    }),
  );
}
