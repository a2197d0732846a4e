import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { closingBrace, interpolate } from "../secrets/interpolate.ts";
import type { VariableFile } from "../secrets/variable-file.ts";
import type { Setting } from "./workload.ts";

const WHOLE = /^\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?::?\?.*|:?-(.*))?\})$/s;
const MOST_EXPANDED = 32 * 1024 * 1024;

/**
 * The variables in the env files. The shell's are ignored, so that everyone gets the same stack.
 */
export class ComposeVariables {
  readonly #files: VariableFile[];
  #size = 0;

  constructor(files: VariableFile[]) {
    this.#files = files;
  }

  /** Expands variables. Text with a malformed `${` becomes empty. */
  readonly expand = (text: string): string => {
    const lookup = (name: string): string | undefined =>
      this.#holder(name)?.entries.get(name)?.value;
    const value = interpolate(text, lookup)?.value ?? "";
    this.#size += value.length;
    if (this.#size <= MOST_EXPANDED) return value;
    throw failure("Variables expand the files past 32 MB.", "Shorten their values.");
  };

  setting(text: string, origin: string): Setting {
    const value = this.expand(text);
    const [, bare, braced, fallback] = WHOLE.exec(text) ?? [];
    const name = bare ?? (closingBrace(text, 2) === text.length - 1 ? braced : undefined);
    if (!name) return { value, origin };
    const holder = this.#holder(name);
    const file = holder?.entries.get(name)?.value ? holder.file : undefined;
    return { value, origin, variable: { name, fallback, file } };
  }

  #holder(name: string): VariableFile | undefined {
    return this.#files.findLast(({ entries }) => entries.has(name));
  }
}
