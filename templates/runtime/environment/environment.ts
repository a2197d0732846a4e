import { readFileSync } from "node:fs";
import { codeOf, messageOf, ToolError } from "../define/errors.ts";
import { passwordsInUrl, Redactor } from "./redactor.ts";
import { referencesIn, replaceReferences } from "./references.ts";

/** The server's variables. No file is cached, so a rotated one is seen on the next read. */
export class Environment {
  readonly redactor = new Redactor();
  readonly #variables: NodeJS.ProcessEnv;
  readonly #secretNames = new Set<string>();

  constructor(variables: NodeJS.ProcessEnv) {
    // Copied, because each read of the real process.env is a native call that takes a lock.
    this.#variables = { ...variables };
  }

  /** Redacts these variables from now on, even if no call ever uses them. */
  protect(names: string[]): void {
    for (const name of names) {
      this.#secretNames.add(name);
      this.redactor.add(this.#variables[name] ?? "");
      try {
        this.read(name);
      } catch {
        // Ignored here: the first call that needs the variable reports why it cannot be read.
      }
    }
  }

  /** Redacts the value of each `${NAME}` in a setting from now on. */
  protectIn(setting: string | undefined): void {
    this.protect(referencesIn(setting).map(({ name }) => name));
  }

  /** The variable as it was given, even if empty. */
  raw(name: string): string | undefined {
    return this.#variables[name];
  }

  /** The content of `NAME_FILE` or else `NAME`; undefined if that is empty. */
  read(name: string): string | undefined {
    const file = this.#variables[`${name}_FILE`];
    const value = file ? readValueFile(name, file) : this.#variables[name];
    if (value?.startsWith("ENC[AES256_GCM,")) {
      throw misconfigured(`${name} is still SOPS-encrypted.`, `decrypt ${name}`);
    }
    if (value && this.#secretNames.has(name)) {
      for (const secret of [value, ...passwordsInUrl(value)]) this.redactor.add(secret);
    }
    return value || undefined;
  }

  /**
   * Throws unless each variable in `MCP_REQUIRED_VARIABLES` has a usable value. A pod that stops at
   * once never becomes ready, so a rollout keeps the working one.
   */
  requireListed(): void {
    const names = this.raw("MCP_REQUIRED_VARIABLES")?.match(/\w+/g) ?? [];
    const faults = names.flatMap((name) => {
      try {
        return this.read(name) === undefined ? `The variable ${name} is not set.` : [];
      } catch (error) {
        return messageOf(error);
      }
    });
    if (faults.length === 0) return;
    throw new Error(
      `${faults.join(" ")} Correct the server's Secret; gen-stack secrets writes it.`,
    );
  }

  resolve(text: string): string {
    if (!text.includes("${")) return text;
    return replaceReferences(text, ({ name, fallback }) => {
      const value = this.read(name) ?? fallback;
      if (value !== undefined) return value;
      throw misconfigured(`The variable ${name} is not set.`, `set ${name} or ${name}_FILE`);
    });
  }
}

export function misconfigured(message: string, fix: string): ToolError {
  return new ToolError(message, { next: `Ask the server's operator to ${fix}.` });
}

function readValueFile(name: string, file: string): string {
  try {
    return readFileSync(file, "utf8").replace(/\r?\n$/, "");
  } catch (error) {
    const message = `The file that ${name}_FILE names cannot be read (${codeOf(error)}).`;
    throw misconfigured(message, `mount that file or correct ${name}_FILE`);
  }
}
