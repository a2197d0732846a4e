import { existsSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";

/** The folder itself, then each folder above it. */
export function foldersUpFrom(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}

/** The top of the git work tree that holds a folder. Undefined outside a repository. */
export function workTreeOf(folder: string): string | undefined {
  return foldersUpFrom(resolve(folder)).find((each) => existsSync(join(each, ".git")));
}

/** A relative path with forward slashes, which reads the same on every system. */
export function portablePath(from: string, to: string): string {
  return relative(from, to).split(sep).join("/");
}

/** The name of a stack root's own files under `.github`, given its folder in the repository. */
export function gitHubName(folder: string): string {
  const words = folder.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return ["gen-stack", ...words].join("-");
}
