import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives the run one temporary folder, and keeps it away from the user's cache and from CI's. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), "gen-stack-test-"));
  // Servers that refuse to run as root run as nobody, who must be able to enter.
  chmodSync(folder, 0o755);
  process.env.TMPDIR = folder;
  process.env.XDG_CACHE_HOME = join(folder, "cache");
  for (const name of Object.keys(process.env)) {
    if (/^(GITHUB_|MCP_|FORCE_COLOR)/.test(name)) delete process.env[name];
  }
  return () => rmSync(folder, { recursive: true, force: true });
}
