import type { VariableFile } from "../secrets/variable-file.ts";
import { type Setting, unknown } from "./workload.ts";

/** A variable that the stack cannot do without. */
export interface Needed {
  name: string;
  /** Where its value comes from, in words. */
  origin: string;
  /** The env file that has it already. */
  file?: string;
}

/**
 * Text that is safe to write into a stack file. Anything else might be read as a variable or a
 * secret.
 */
export const PLAIN = /^[\w.@-]{1,128}$/;
const USABLE = /^(?!MCP_)[A-Za-z_]\w*(?<!_FILE)$/;

/** Turns settings into attribute values, and keeps the list of variables that they refer to. */
export class StackVariables {
  readonly needed: Needed[] = [];
  readonly #files: VariableFile[];
  readonly #values = new Map<string, string | undefined>();

  constructor(files: VariableFile[]) {
    this.#files = files;
  }

  /** `wanted` is the variable's name to use if Compose has none for the setting. */
  write(setting: Setting, wanted: string, secret: boolean): string {
    const { value, variable, origin } = setting;
    const reusable = variable && USABLE.test(variable.name) && this.#isFree(variable.name, value);
    if (!secret && PLAIN.test(value) && !reusable) return value;
    const name = reusable ? variable.name : this.#invent(wanted, setting);
    const fallback = reusable && !secret ? variable.fallback : undefined;
    const optional = fallback !== undefined && PLAIN.test(fallback);
    if (!optional && !this.needed.some((each) => each.name === name)) {
      const file = reusable ? variable.file : this.#holder(name)?.file;
      const where =
        reusable && value !== "" && !file ? "as its default in the Compose file" : origin;
      this.needed.push({ name, origin: where, ...(file && { file }) });
    }
    this.#values.set(name, reusable || !setting.unknown ? value : undefined);
    return optional ? `\${${name}:-${fallback}}` : `\${${name}}`;
  }

  /** A reference to a new variable, which nobody has to set. */
  withDefault(wanted: string, fallback: number): string {
    return `\${${this.unused(wanted)}:-${fallback}}`;
  }

  /** Reserves a name that neither the stack nor an env file has. */
  unused(wanted: string): string {
    const name = this.#invent(wanted, unknown(""));
    this.#values.set(name, undefined);
    return name;
  }

  /**
   * Picks an unused variable name, since one that the env file already uses would get the wrong
   * value.
   */
  #invent(wanted: string, { value, unknown }: Setting): string {
    const base = USABLE.test(wanted) ? wanted : `STACK_${wanted}`;
    for (let count = 1; ; count += 1) {
      const name = count === 1 ? base : `${base}_${count}`;
      const taken = this.#values.has(name) || (unknown && this.#holder(name));
      if (!taken && this.#isFree(name, value)) return name;
    }
  }

  #isFree(name: string, value: string): boolean {
    const inFile = this.#holder(name)?.entries.get(name)?.value || value;
    return inFile === value && (!this.#values.has(name) || this.#values.get(name) === value);
  }

  #holder(name: string): VariableFile | undefined {
    return this.#files.findLast(({ entries }) => entries.get(name)?.value);
  }
}
