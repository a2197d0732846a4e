import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { failure, usageError } from "./diagnostics/diagnostic.ts";

const LARGEST_OUTPUT = 1024 * 1024 * 1024;
const DEEPEN = "Run git fetch --unshallow, or give actions/checkout fetch-depth: 0.";

/** Read-only access to the git repository that contains the project's root. */
export class Repository {
  /** The root's path in the repository: empty, or with a final slash. */
  readonly prefix: string;
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
    const prefix = this.#try(["rev-parse", "--show-prefix"]);
    if (prefix === undefined) {
      throw usageError(`${root} is not in a git repository.`, "Run it in a clone, or git init.");
    }
    this.prefix = prefix;
  }

  commit(ref: string): string {
    const sha = this.#try([
      "rev-parse",
      "--verify",
      "--quiet",
      "--end-of-options",
      `${ref}^{commit}`,
    ]);
    if (sha) return sha;
    if (this.#shallow()) throw usageError(`This shallow clone does not hold ${ref}.`, DEEPEN);
    const remote = this.#try(["rev-parse", "--verify", "--quiet", `refs/remotes/origin/${ref}`]);
    const fix = remote ? `Did you mean origin/${ref}?` : "Check its name, or run git fetch.";
    throw usageError(`There is no git ref ${ref}.`, fix);
  }

  /** The merge base of HEAD and `ref`, so that later commits on `ref` do not appear as reverted. */
  forkPoint(ref: string): string {
    const sha = this.#try(["merge-base", this.commit(ref), "HEAD"]);
    if (sha) return sha;
    const fix = this.#shallow() ? DEEPEN : "Check that it is the branch that this one came from.";
    throw usageError(`HEAD and ${ref} share no history here.`, fix);
  }

  /** The content of each file under `path` at a commit whose path from the root matches `wanted`. */
  read(commit: string, path: string, wanted: RegExp): Map<string, Buffer> {
    const listing = this.#run(["ls-tree", "-r", "-z", commit, "--", path]).toString();
    const blobs = listing.split("\0").flatMap((entry) => {
      const [, id, name] = /^\d+ blob (\w+)\t(.*)$/s.exec(entry) ?? [];
      return id && name && wanted.test(name) ? [{ id, name }] : [];
    });
    const batch = this.#run(["cat-file", "--batch"], blobs.map(({ id }) => `${id}\n`).join(""));
    let position = 0;
    return new Map(
      blobs.map(({ name }) => {
        const start = batch.indexOf("\n", position) + 1;
        const size = Number(batch.toString("utf8", position, start).split(" ")[2]);
        position = start + size + 1;
        return [name, batch.subarray(start, start + size)];
      }),
    );
  }

  /** Whether `commit` is HEAD or one of its ancestors. */
  holds(commit: string): boolean {
    return this.#try(["merge-base", "--is-ancestor", commit, "HEAD"]) !== undefined;
  }

  /** Whether a tracked file under one of the paths differs between a commit and the work tree. */
  differs(commit: string, paths: string[]): boolean {
    return this.#try(["diff", "--quiet", "--no-ext-diff", commit, "--", ...paths]) === undefined;
  }

  tracks(path: string): boolean {
    return Boolean(this.#try(["ls-files", "--", path]));
  }

  /** The latest commit that changed something outside a folder of the root. */
  lastCommitOutside(folder: string): string | undefined {
    return (
      this.#try(["rev-list", "-1", "--first-parent", "HEAD", "--", ":/", `:(exclude)${folder}`]) ||
      undefined
    );
  }

  /** The tree that merging HEAD with a commit would give. Undefined if they conflict, or before git 2.38. */
  mergedWith(commit: string): string | undefined {
    return this.#try(["merge-tree", "--write-tree", commit, "HEAD"]);
  }

  /** Runs `work` on a temporary copy of the root as it is in a commit or a tree. */
  async inCopy<Result>(tree: string, work: (root: string) => Promise<Result>): Promise<Result> {
    const folder = mkdtempSync(join(tmpdir(), "gen-stack-"));
    try {
      const top = join(folder, "tree");
      // The empty .git marks the top of the copy for code that looks upwards.
      for (const path of [".git", this.prefix]) mkdirSync(join(top, path), { recursive: true });
      const env = { ...process.env, GIT_INDEX_FILE: join(folder, "index") };
      const cwd = resolve(this.#root, this.#try(["rev-parse", "--show-cdup"]) ?? "");
      this.#run(["read-tree", tree], "", { cwd, env });
      this.#run(["checkout-index", "--all", `--prefix=${top}/`], "", { cwd, env });
      return await work(join(top, this.prefix));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  #shallow(): boolean {
    return this.#try(["rev-parse", "--is-shallow-repository"]) === "true";
  }

  #try(args: string[]): string | undefined {
    const { status, stdout, error } = spawnSync("git", args, { cwd: this.#root, encoding: "utf8" });
    if (error) throw failure(`git does not run: ${error.message}`, "Install git.");
    return status === 0 ? stdout.replace(/\n$/, "") : undefined;
  }

  #run(args: string[], input = "", place: { cwd?: string; env?: NodeJS.ProcessEnv } = {}): Buffer {
    const options = { cwd: this.#root, input, maxBuffer: LARGEST_OUTPUT, ...place };
    const { status, stdout, stderr } = spawnSync("git", args, options);
    if (status !== 0) throw failure(`git ${args[0]} failed: ${stderr}`, "Mend the clone.");
    return stdout;
  }
}
