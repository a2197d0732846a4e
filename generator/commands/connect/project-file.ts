import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { relative, resolve } from "node:path";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";
import { JsoncFile } from "./jsonc.ts";

/** The keys of an entry that `connect` decides. Any other, such as a time limit, is the user's. */
const DECIDED = ["type", "command", "args", "url"];
/** Mappings in which the user may have added to what `connect` wrote. */
const SHARED = ["env", "headers"];

/** A value that VS Code asks for. */
export interface Prompt {
  type: "promptString";
  id: string;
  description: string;
  password: boolean;
}

export interface Wanted {
  section: string;
  name: string;
  server: Record<string, unknown>;
  prompts: Prompt[];
  stack: string;
  root: string;
  project: string;
}

/** Merges an entry into a client's file, and returns whether that changed it. */
export function writeProjectFile(path: string, wanted: Wanted, force = false): boolean {
  const shown = relative(".", path);
  const exists = existsSync(path);
  const before = exists ? readExactly(path, shown) : "";
  const file = new JsoncFile(before, shown);
  const at = [wanted.section, wanted.name];
  const old = file.get(at);
  const isOurs = isRecord(old) && isSameServer(old, wanted);
  if (old !== undefined && !isOurs && !force) {
    throw failure(
      `The entry "${wanted.name}" is for another server, so the file was left as it is.`,
      "Pass --name to add this one beside it, or --force to replace it.",
      shown,
    );
  }
  // The variables of a local server mean nothing to a remote one, nor its headers to a local one.
  if (isOurs && "url" in old === "url" in wanted.server) updateEntry(file, at, wanted.server);
  else file.set(at, wanted.server);

  const asked = [file.get(["inputs"])].flat().map((each) => isRecord(each) && each.id);
  for (const prompt of wanted.prompts)
    if (!asked.includes(prompt.id)) file.append(["inputs"], prompt);

  if (file.text === before) return false;
  save(exists ? realpathSync(path) : path, file.text);
  return true;
}

function readExactly(path: string, shown: string): string {
  if (!statSync(path).isFile())
    throw failure("This is not a regular file.", "Move it away.", shown);
  const bytes = readFileSync(path);
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
  throw failure("The file is not UTF-8, so it was left as it is.", "Save it as UTF-8.", shown);
}

/** Other servers' entries may hold keys, so the new file is never readable by more than the old. */
function save(path: string, text: string): void {
  const old = statSync(path, { throwIfNoEntry: false });
  replaceFile(path, text, `${path}.${process.pid}`, old?.mode);
}

/** Whether an entry serves the same stack of the same root, or names the same URL. */
function isSameServer(
  old: Record<string, unknown>,
  { server, stack, root, project }: Wanted,
): boolean {
  const url = urlOf(server);
  if (url !== undefined && url === urlOf(old)) return true;
  const args = Array.isArray(old.args) ? old.args.map(String) : [];
  const wordAfter = (word: string): string | undefined =>
    args.includes(word) ? args[args.indexOf(word) + 1] : undefined;
  const oldRoot = (wordAfter("--root") ?? ".").replace(/^\$\{\w+\}/, ".");
  return wordAfter("serve") === stack && resolve(project, oldRoot) === root;
}

/** The bridge has its URL among its arguments. */
function urlOf({ url, args }: Record<string, unknown>): unknown {
  return [url, args].flat().find((each) => typeof each === "string" && /^https?:\/\//.test(each));
}

function updateEntry(file: JsoncFile, at: string[], server: Wanted["server"]): void {
  for (const key of DECIDED) {
    if (key in server) file.set([...at, key], server[key]);
    else file.remove([...at, key]);
  }
  for (const key of SHARED) {
    const old = file.get([...at, key]);
    const fresh = isRecord(server[key]) ? server[key] : {};
    const present = Object.entries(isRecord(old) ? old : {});
    const stale = present.filter(([name, value]) => !(name in fresh) && isGenerated(name, value));
    for (const [name] of stale) file.remove([...at, key, name]);
    const kept = present.filter(([name, value]) => !isGenerated(name, value)).map(([name]) => name);
    for (const [name, value] of Object.entries(fresh)) {
      if (!kept.includes(name)) file.set([...at, key, name], value);
    }
    if (stale.length > 0 && stale.length === present.length && !(key in server))
      file.remove([...at, key]);
  }
}

/** Whether a value is a reference as `connect` writes them: to the variable itself, or to a key. */
function isGenerated(name: string, value: unknown): boolean {
  const variable = /^(?:Bearer )?\$\{(?:env:|input:)?(\w+)(?::-)?\}$/.exec(String(value))?.[1];
  return variable === name || /^MCP_(API|GATEWAY)_KEY_/.test(variable ?? "");
}
