import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { foldersUpFrom, portablePath, workTreeOf } from "../../foundation/repository-place.ts";
import type { Client } from "./clients.ts";

const CLI = "dist/cli.js";
/** git runs an alias from the top of the work tree, on every system and from any folder in it. */
const NODE_AT_GIT_ROOT = ["-c", "alias.node-at-root=!node", "node-at-root"];

/** How a client starts gen-stack. It is always by path, since npx could download another package. */
export interface Launcher {
  command: string;
  /** The arguments before gen-stack's own. */
  args: string[];
  /** A file or folder as an argument must name it. */
  pathTo(path: string): string;
  notes: string[];
}

interface Places {
  root: string;
  /** The folder that the client opens. */
  project: string;
  envFile: string | undefined;
  absolute: boolean | undefined;
}

/** Paths from the project's folder where the client allows them, and else this machine's. */
export function launcherFor(
  client: Client,
  { root, project, envFile, absolute }: Places,
): Launcher {
  if (absolute || !client.projectFile) return byFullPaths("Its paths are this machine's.");
  const gitRoot = workTreeOf(project);
  const isShared = (path: string): boolean => foldersUpFrom(path).includes(gitRoot ?? project);
  const installed = pathsToThisCopy(root).find(isShared);
  if (!isShared(root))
    return byFullPaths("Its paths are this machine's, because the stacks are outside the project.");
  if (!installed) {
    return byFullPaths(
      "Its paths are this machine's. For an entry to commit, install gen-stack in the repository and run that copy.",
    );
  }

  function pathTo(path: string): string {
    if (!isShared(path)) return path;
    const inProject = portablePath(project, path);
    const start = client.projectFolder ?? ".";
    return inProject ? `${start}/${inProject}` : start;
  }
  const args = ["--", pathTo(join(installed, CLI))];
  const notes = [
    envFile === undefined || isShared(envFile)
      ? "It has no path of this machine, so you can commit it."
      : "The path of its variables' file is this machine's, so do not commit it.",
  ];
  if (client.startsAnywhere && project === gitRoot)
    return { command: "git", args: [...NODE_AT_GIT_ROOT, ...args], pathTo, notes };
  if (client.startsAnywhere) notes.push(`Start ${client.title} in ${project}.`);
  return { command: "node", args, pathTo, notes };
}

/** Node has its full path too, since a desktop program has no shell's PATH. */
function byFullPaths(note: string): Launcher {
  const cli = join(PACKAGE_ROOT, CLI);
  const isCached = /[\\/]_npx[\\/]/.test(cli);
  return {
    command: process.execPath,
    args: ["--", cli],
    pathTo: (path) => path,
    notes: [
      isCached
        ? "It runs gen-stack from npx's cache, which npm may clear. Install it for a lasting path."
        : note,
    ],
  };
}

/** Links in `node_modules` come first, because pnpm's real path changes with every version. */
function pathsToThisCopy(root: string): string[] {
  const real = realpathSync(PACKAGE_ROOT);
  const starts = [root, resolve("."), dirname(resolve(process.argv[1] ?? "."))];
  const links = starts
    .flatMap(foldersUpFrom)
    .map((folder) => join(folder, "node_modules/gen-stack"));
  return [...links.filter((path) => existsSync(path) && realpathSync(path) === real), real];
}
