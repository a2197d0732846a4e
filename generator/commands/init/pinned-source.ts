import { execSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";

/**
 * A git URL pinned to a commit, with no credential. Any other source could change or leak a secret.
 */
const PINNED_GIT = /^git\+(https:\/\/|ssh:\/\/git@)[\w.:/~-]+#[0-9a-f]{40}$/;

/** The git commit that this copy was installed from, if a runner can fetch it too. */
export function installedFrom(packageRoot = PACKAGE_ROOT): string | undefined {
  const lockfile = join(dirname(packageRoot), ".package-lock.json");
  if (!existsSync(lockfile)) return undefined;
  const { packages = {} } = JSON.parse(readFileSync(lockfile, "utf8"));
  const resolved: string = packages[`node_modules/${basename(packageRoot)}`]?.resolved ?? "";
  return PINNED_GIT.test(resolved) ? resolved : undefined;
}

/** This copy as a tarball, for a repository to carry when it has no commit to pin. */
export function packSelf(): Buffer {
  const folder = mkdtempSync(join(tmpdir(), "gen-stack-"));
  try {
    // npm 10 runs `prepare` despite --ignore-scripts, so this packs a copy that has no scripts.
    const { scripts: _scripts, ...manifest } = JSON.parse(
      readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"),
    );
    writeFileSync(join(folder, "package.json"), JSON.stringify(manifest, null, 2));
    const filter = (path: string): boolean => path !== join(PACKAGE_ROOT, "dist", "types");
    for (const name of [...manifest.files, "LICENSE"]) {
      cpSync(join(PACKAGE_ROOT, name), join(folder, name), { recursive: true, filter });
    }
    const env = { ...process.env, npm_config_pack_destination: folder };
    execSync("npm pack", { cwd: folder, env, stdio: "pipe" });
    return readFileSync(
      join(folder, readdirSync(folder).find((name) => name.endsWith(".tgz")) ?? ""),
    );
  } catch (error) {
    throw failure(`npm could not pack gen-stack: ${messageOf(error)}`, "Check that npm runs.");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
