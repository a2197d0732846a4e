import { existsSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { portablePath, workTreeOf } from "../../foundation/repository-place.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { ignoredFiles } from "./ignored.ts";

/**
 * The files that a stack may name. A pull request chooses their paths and their content ends up in
 * the output, so each must be inside the git repository once symlinks are resolved. Names are
 * paths from the root, and start with `..` for a file elsewhere in that repository.
 */
export class RepositoryFiles {
  readonly #root: string;
  #isIgnored: ((file: string) => boolean) | undefined;

  constructor(root: string) {
    this.#root = root;
  }

  /** The name of what a path leads to, or undefined if nothing is there. */
  locate(path: string): string | undefined {
    const full = join(this.#root, path);
    if (!existsSync(full)) return undefined;
    return portablePath(realpathSync(this.#root), realpathSync(full)) || ".";
  }

  /** `.git` counts as outside, and is matched in any case, as a file system may do. */
  isOutside(name: string): boolean {
    const root = realpathSync(this.#root);
    const fromTop = relative(workTreeOf(root) ?? root, join(root, name));
    const steps = fromTop.toLowerCase().split(sep);
    return isAbsolute(name) || steps[0] === ".." || steps.includes(".git");
  }

  /** Ignored files hold a team's secrets, and a reviewer cannot see them. */
  isIgnored(name: string): boolean {
    const root = realpathSync(this.#root);
    this.#isIgnored ??= ignoredFiles(root);
    return this.#isIgnored(join(root, name));
  }

  text(name: string, mostMegabytes?: number): string {
    return readText(join(realpathSync(this.#root), name), name, mostMegabytes);
  }

  /** Reads a file that a stack extends. */
  readonly base = (path: string): { file: string; text: string } => {
    const file = this.locate(path);
    if (this.isOutside(file ?? path)) throw failure("It is outside the repository.", "Copy it in.");
    if (file === undefined) {
      throw failure(`There is no file ${path}.`, "Give its path from this file's folder.");
    }
    if (this.isIgnored(file)) throw failure("Git ignores it.", "Move it to a tracked folder.");
    return { file, text: this.text(file) };
  };
}

export function isRelativePath(file: string): boolean {
  return !isAbsolute(file) && !/:\/\/|\$\{/.test(file);
}
