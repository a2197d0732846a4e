import { execSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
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
    const env = { ...process.env, npm_config_pack_destination: folder };
    execSync("npm pack --ignore-scripts", { cwd: PACKAGE_ROOT, env, stdio: "pipe" });
    return readFileSync(join(folder, readdirSync(folder)[0] ?? ""));
  } catch (error) {
    throw failure(`npm could not pack gen-stack: ${messageOf(error)}`, "Check that npm runs.");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
