import { join, posix } from "node:path";
import { pinFolderOf } from "../../access/diff/since.ts";
import { usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { gitHubName, portablePath, workTreeOf } from "../../foundation/repository-place.ts";

/** Characters that need no escaping in YAML, in a double-quoted shell word or in an expression. */
const PLAIN_FOLDER = /^[\p{L}\p{N}_.@+ /-]*$/u;

/** Where a stack root is in its repository, and which files under `.github` belong to it. */
export interface Site {
  root: string;
  /** The git root, where GitHub reads `.github`. Outside a repository it is `root`. */
  top: string;
  /** The path from `top` to `root`. Empty if they are the same. */
  folder: string;
  /** What the names of this root's workflows start with. */
  name: string;
  /** The path from `top` to the action's folder, which holds the pin. */
  pinFolder: string;
  action: string;
  tarball: string;
  /** The hash of each file as `init` or `upgrade` wrote it, by which a later upgrade tells an edit. */
  record: string;
}

/** Each stack root has its own workflows and pin, so that roots can be upgraded one at a time. */
export function siteOf(root: string): Site {
  const top = workTreeOf(root) ?? root;
  const folder = portablePath(top, root);
  const name = gitHubName(folder);
  if (!PLAIN_FOLDER.test(folder) || (folder !== "" && name === gitHubName(""))) {
    throw usageError(
      `A workflow cannot name the folder ${folder}.`,
      "Rename it, with letters or digits, and otherwise only spaces and _ . @ + -",
    );
  }
  const pinFolder = pinFolderOf(folder);
  return {
    root,
    top,
    folder,
    name,
    pinFolder,
    action: `${pinFolder}/action.yml`,
    tarball: `${pinFolder}/gen-stack.tgz`,
    record: `.github/${name}.json`,
  };
}

/** A path under the stack root, as seen from the git root. */
export function fromTop({ folder }: Site, path: string): string {
  return posix.join(folder, path);
}

/** A path under the git root, as reports and diagnostics give it: from the stack root. */
export function fromRoot({ root, top }: Site, path: string): string {
  return portablePath(root, join(top, path));
}
