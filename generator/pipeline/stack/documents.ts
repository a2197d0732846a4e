import { dirname, isAbsolute, join } from "node:path";
import type { Scalar } from "yaml";
import type { Json, ReadFile, Unread } from "../../../templates/runtime/for-generator.ts";
import { parseExactJson } from "../../../templates/runtime/for-generator.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { failure, GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { type Path, Source } from "../../foundation/yaml/source.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import { isRelativePath, RepositoryFiles } from "./repository-files.ts";

const LARGEST_MEGABYTES = 16;
const MOST_MEGABYTES_IN_ALL = 128;
const SAVE_IT = "Save it in the repository, and give its path from the stack file's folder.";

/** The JSON and YAML files that one stack reads. */
export class Documents {
  /** Every path that was asked for, from the root, whether or not it exists. */
  readonly requested = new Set<string>();
  readonly #files: RepositoryFiles;
  readonly #source: Source;
  #characters = 0;

  constructor(root: string, source: Source) {
    this.#files = new RepositoryFiles(root);
    this.#source = source;
  }

  /** Reads a file that the stack file names at `at`, and reports any error there. */
  read(at: Path, file: string, ifMissing?: string): ReadFile | undefined {
    const source = this.#source;
    const name = isRelativePath(file) ? this.#locate(source.fileOf(at), file) : undefined;
    if (name === undefined) {
      const fix = (isRelativePath(file) && ifMissing) || SAVE_IT;
      source.error(at, `There is no file ${file}.`, fix);
      return undefined;
    }
    if (this.#files.isOutside(name)) {
      source.error(at, `${file} is outside the repository.`, "Copy it in.");
      return undefined;
    }
    if (name.startsWith("../") && this.#files.isIgnored(name)) {
      source.error(at, `Git ignores ${file}.`, "Copy it to a tracked folder.");
      return undefined;
    }
    const read = this.#parse(name);
    if (!Array.isArray(read)) return read;
    for (const each of read.slice(0, 5)) source.error(at, withPlace(each), each.fix);
    return undefined;
  }

  /** Reads a file that the file `from` refers to, or says why it cannot. */
  follow(from: string, file: string): ReadFile | Unread {
    if (isAbsolute(file) || /^[a-z][a-z0-9+.-]*:/i.test(file)) {
      const fix = "Save the file in the repository, and refer to it by a relative path.";
      return { reason: "is a URL or an absolute path, which is never read", fix };
    }
    const name = this.#locate(from, file);
    if (name === undefined) {
      return { reason: "names no file", fix: `Give the path from the folder of ${from}.` };
    }
    if (this.#files.isOutside(name))
      return { reason: "leads outside the repository", fix: "Copy the file in." };
    if (this.#files.isIgnored(name)) {
      return { reason: "names a file that git ignores", fix: "Copy it to a tracked folder." };
    }
    const read = this.#parse(name);
    if (!Array.isArray(read)) return read;
    const reasons = read.slice(0, 1).map(withPlace).join().replace(/\.$/, "");
    return { reason: `cannot be read (${reasons})`, fix: read[0]?.fix ?? "Correct the file." };
  }

  /** The real path from the root, or undefined if nothing is there. */
  #locate(from: string, file: string): string | undefined {
    const written = join(dirname(from), file);
    this.requested.add(written);
    return this.#files.locate(written);
  }

  #parse(name: string): ReadFile | Diagnostic[] {
    try {
      const text = this.#files.text(name, LARGEST_MEGABYTES);
      this.#characters += text.length;
      if (this.#characters > MOST_MEGABYTES_IN_ALL * 1024 * 1024) {
        const message = `The stack's documents are larger than ${MOST_MEGABYTES_IN_ALL} MB in all.`;
        throw failure(message, "Cut them down to what agents need.", name);
      }
      return { name, content: parseDocument(name, text) };
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      return error.diagnostics;
    }
  }
}

function withPlace({ file, line, column, message }: Diagnostic): string {
  return `${file}${line ? `:${line}:${column}` : ""}: ${message}`;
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
