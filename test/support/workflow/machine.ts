import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createRepo, tempFolder } from "../repo.ts";

/** What the stand-in for docker has been asked, and the images that it has pushed. */
export function createRegistry() {
  const store = createRepo({ calls: "" });
  return {
    root: store.root,
    /** The name of each image for which `docker push` was called, in order. */
    pushes: () => store.read("calls").match(/(?<=^push ).+/gm) ?? [],
    pull(image) {
      const bundle = store.path(`${image.replaceAll("/", "+")}/server.mjs`);
      if (!existsSync(bundle)) throw new Error(`Nobody pushed ${image}:\n${store.read("calls")}`);
      return { bundle, code: readFileSync(bundle, "utf8") };
    },
  };
}

/** The folders and variables of a fresh CI machine, which has no cache and no git identity. */
export function createMachine(registry) {
  const root = tempFolder();
  const [bin, temp, workspace] = ["bin", "temp", "workspace"].map((name) => join(root, name));
  for (const folder of [bin, temp, workspace]) mkdirSync(folder);
  for (const name of ["docker", "npm"]) {
    copyFileSync(new URL(`${name}.sh`, import.meta.url), join(bin, name));
    chmodSync(join(bin, name), 0o755);
  }
  const folders = process.env.PATH.split(delimiter);
  const env = {
    CI: "true",
    PATH: [bin, ...folders].join(delimiter),
    RUNNER_TEMP: temp,
    TMPDIR: temp,
    XDG_CACHE_HOME: join(root, "cache"),
    GIT_CONFIG_GLOBAL: "/dev/null",
    npm_config_prefer_offline: "true",
    npm_config_update_notifier: "false",
    TEST_NPM: folders.map((folder) => join(folder, "npm")).find(existsSync),
    TEST_INSTALLS: join(tmpdir(), "installs"),
    TEST_REGISTRY: registry.root,
  };
  return { root, bin, temp, workspace, env };
}
