import { readFileSync } from "node:fs";
import { delimiter, dirname } from "node:path";
import type { Settings } from "gen-stack/runtime";
import { parseDocument } from "yaml";
import { codeOf, fault } from "./faults.ts";
import { fieldsOf, isMapping } from "./fields.ts";
import { type Origin, pathFrom } from "./paths.ts";

const FILE = {
  apiVersion: "text",
  kind: "text",
  "current-context": "text",
  clusters: "a list",
  users: "a list",
  contexts: "a list",
  preferences: "a mapping",
  extensions: "a list",
} as const;

export type Section = "cluster" | "user" | "context";

/** A cluster, user or context, as yet unchecked: a fault in one that is not used does no harm. */
export interface Entry extends Origin {
  value: unknown;
}

export type Kubeconfig = Record<Section, Map<string, Entry>> & { currentContext?: string };

/** Parsing costs far more than reading, and every request reads. */
const parsedFiles = new Map<string, { bytes: Buffer; parsed: Kubeconfig }>();

/**
 * Reads the attribute `kubeconfig` as kubectl reads `KUBECONFIG`: a missing file in a list is passed
 * over, and the first file that has a name, or a current context, decides it.
 */
export function readKubeconfig(settings: Settings): Kubeconfig {
  const list = settings.text("kubeconfig");
  if (list.includes("\n")) throw settings.invalid("kubeconfig", "a path, but a file's content");
  const files = list
    .split(delimiter)
    .filter(Boolean)
    .flatMap((path) => readOne(pathFrom(process.cwd(), path), settings) ?? []);
  if (files.length === 0) throw settings.invalid("kubeconfig", "the path of a file that exists");
  const merged = (section: Section): Map<string, Entry> =>
    new Map(files.toReversed().flatMap((file) => [...file[section]]));
  return {
    cluster: merged("cluster"),
    user: merged("user"),
    context: merged("context"),
    currentContext: files.find((file) => file.currentContext)?.currentContext,
  };
}

function readOne(path: string, settings: Settings): Kubeconfig | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw settings.invalid("kubeconfig", `the path of a file that can be read (${codeOf(error)})`);
  }
  const known = parsedFiles.get(path);
  if (known?.bytes.equals(bytes)) return known.parsed;
  const parsed = parseFile(path, bytes);
  parsedFiles.set(path, { bytes, parsed });
  return parsed;
}

function parseFile(path: string, bytes: Buffer): Kubeconfig {
  const where = `The kubeconfig ${path}`;
  const file = fieldsOf(parseYaml(decode(bytes), where), FILE, where);
  if ((file.kind ?? "Config") !== "Config" || (file.apiVersion ?? "v1") !== "v1") {
    throw fault(`${where} is not of kind Config and apiVersion v1.`, "name a kubeconfig");
  }
  const entriesOf = (section: Section): Map<string, Entry> => {
    const entries = new Map<string, Entry>();
    for (const item of file[`${section}s`] ?? []) {
      if (!isMapping(item))
        throw fault(`${where} has a ${section} that is not a mapping.`, "correct it");
      const name = `${item.name ?? ""}`;
      const label = `${section} ${JSON.stringify(name)}`;
      if (entries.has(name)) throw fault(`${where} has the ${label} twice.`, "remove one");
      const origin = { where: `The kubeconfig's ${label}`, folder: dirname(path) };
      const stray = Object.keys(item).some((key) => key !== "name" && key !== section);
      if (stray) {
        const message = `${origin.where} has a field beside name and ${section}, which would be ignored.`;
        throw fault(message, `indent it under ${section}`);
      }
      entries.set(name, { ...origin, value: item[section] });
    }
    return entries;
  };
  return {
    cluster: entriesOf("cluster"),
    user: entriesOf("user"),
    context: entriesOf("context"),
    currentContext: file["current-context"],
  };
}

/** Windows PowerShell writes UTF-16 when output is redirected to a file. */
function decode(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8";
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}

/** The parser's own messages quote the line, which may hold a token. */
function parseYaml(text: string, where: string): unknown {
  const document = parseDocument(text, { merge: true, logLevel: "error" });
  const [error] = document.errors;
  if (error) {
    const cause = error.code.toLowerCase().replaceAll("_", " ");
    const message = `${where} is not valid YAML at line ${error.linePos?.[0].line} (${cause}).`;
    throw fault(message, "correct that line");
  }
  try {
    return document.toJS();
  } catch {
    throw fault(`${where} has an alias that cannot be resolved.`, "correct it");
  }
}
