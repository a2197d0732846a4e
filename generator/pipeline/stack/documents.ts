import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import type { Scalar } from "yaml";
import type { Json } from "../../../templates/runtime/for-generator.ts";
import { parseExactJson } from "../../../templates/runtime/for-generator.ts";
import { failure, GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { type Path, Source } from "../../foundation/yaml/source.ts";
import { toValue } from "../../foundation/yaml/values.ts";

const LARGEST_MEGABYTES = 16;
const SAVE_IT = "Save it in the repository, and give its path from the stack file's folder.";

/** Reads a JSON or YAML file that the stack file names at `at`, and reports any error there. */
export type DocumentReader = (at: Path, file: string, ifMissing?: string) => Json | undefined;

export function documentReader(root: string, source: Source): DocumentReader {
  return (at, file, ifMissing) => {
    const path = join(root, dirname(source.file), file);
    if (!isRelativePath(file) || !existsSync(path)) {
      const fix = (isRelativePath(file) && ifMissing) || SAVE_IT;
      source.error(at, `There is no file ${file}.`, fix);
      return undefined;
    }
    // A pull request chooses this path and the content ends up in the output, so the file must be
    // inside the repository.
    const inside = relative(realpathSync(root), realpathSync(path)).split(sep);
    if (inside[0] === ".." || inside.includes(".git")) {
      source.error(at, `${file} is outside the repository.`, "Copy it in.");
      return undefined;
    }
    try {
      const name = inside.join("/");
      return parseDocument(name, readText(path, name, LARGEST_MEGABYTES));
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      for (const { file: name, line, column, message, fix } of error.diagnostics.slice(0, 5)) {
        source.error(at, `${name}${line ? `:${line}:${column}` : ""}: ${message}`, fix);
      }
      return undefined;
    }
  };
}

export function isRelativePath(file: string): boolean {
  return !isAbsolute(file) && !/:\/\/|\$\{/.test(file);
}

function parseDocument(name: string, text: string): Json {
  try {
    return parseExactJson<Json>(text);
  } catch {
    const stray = /^\s*(```|\/[/*])/.exec(text)?.[1];
    if (stray) {
      const what = stray === "```" ? "a Markdown code fence" : "a comment that JSON does not allow";
      throw failure(`The file starts with ${what}.`, "Take it out.", name);
    }
    // The YAML parser reads JSON too, and gives the position of a syntax error.
    const source = new Source(name, text);
    const [tree, second] = source.documents;
    if (second) source.errorAt(second.offset, "The file holds several documents.", "Keep one.");
    if (!tree || source.diagnostics.length > 0) throw new GenStackError(source.diagnostics);
    return toValue(tree, typed);
  }
}

function typed({ value, source }: Scalar): Json {
  if (value === null || typeof value === "boolean" || typeof value === "string") return value;
  return typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER
    ? value
    : `${source}`;
}
