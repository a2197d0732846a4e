import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--host-resolver-rules=MAP * ~NOTFOUND",
];

/** The Chromium on PATH, which can resolve no host. */
export function launchChromium() {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = paths.find(existsSync);
  if (!executablePath) throw new Error("chromium is not on PATH. Install the package chromium.");
  // It makes a socket there, whose path the run's own temporary folder would make too long.
  const env = { ...process.env, TMPDIR: "/tmp" };
  return chromium.launch({ executablePath, args: OFFLINE, env });
}
