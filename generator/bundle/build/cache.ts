import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { revisionOf } from "../../pipeline/render/deploy.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";
import type { Current } from "./current.ts";

const KEEP_MS = 30 * 24 * 60 * 60 * 1000;

/** The path of the stack's bundle in the user's cache, built if the stack or gen-stack changed. */
export async function cachedBundle({ plan, files }: Current): Promise<string> {
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "gen-stack");
  const inputs = JSON.stringify([PACKAGE_ROOT, revisionOf(plan, files)]);
  const key = createHash("sha256").update(inputs).digest("hex").slice(0, 32);
  const path = join(folder, `${plan.stack.name}-${key}.mjs`);
  if (existsSync(path)) return path;

  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(folder)) {
    const modified = statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs;
    if (modified && Date.now() - modified > KEEP_MS) rmSync(join(folder, name), { force: true });
  }
  const { bundleServer } = await import("./bundle.ts");
  replaceFile(path, (await bundleServer(plan, files)).code, `${path}.${process.pid}`);
  return path;
}
