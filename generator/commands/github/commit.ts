import { type GitHub, statusOf } from "./client.ts";
import type { PullRequest } from "./event.ts";
import { hasMoved } from "./refs.ts";

const MESSAGE = "Regenerate the MCP servers";
/** GitHub times out on large trees, so a tree is built in batches of this size. */
const BATCH = { files: 300, bytes: 4 * 1024 * 1024 };

/** Text by path in the repository. Null deletes. */
export type Edits = [path: string, text: string | null][];

/** One commit on top of the pull request's head. Undefined if the branch moved meanwhile. */
export async function commitEdits(
  github: GitHub,
  pull: PullRequest,
  edits: Edits,
): Promise<string | undefined> {
  const { repository } = github;
  const { git } = github.api.rest;
  let tree = (await git.getCommit({ ...repository, commit_sha: pull.head })).data.tree.sha;
  for (const batch of inBatches(edits)) {
    const entries = batch.map(([path, content]) => ({
      path,
      mode: "100644" as const,
      type: "blob" as const,
      ...(content === null ? { sha: null } : { content }),
    }));
    tree = (await git.createTree({ ...repository, base_tree: tree, tree: entries })).data.sha;
  }
  const commit = { ...repository, message: MESSAGE, tree, parents: [pull.head] };
  const { sha } = (await git.createCommit(commit)).data;
  try {
    await git.updateRef({ ...repository, ref: `heads/${pull.branch}`, sha, force: false });
    return sha;
  } catch (error) {
    if (statusOf(error) === 422 && (await hasMoved(github, pull))) return undefined;
    throw error;
  }
}

function inBatches(edits: Edits): Edits[] {
  const batches: Edits[] = [];
  let bytes = 0;
  for (const edit of edits) {
    const size = Buffer.byteLength(edit[1] ?? "");
    const last = batches.at(-1);
    const fits = last && last.length < BATCH.files && bytes + size <= BATCH.bytes;
    if (fits) last.push(edit);
    else batches.push([edit]);
    bytes = fits ? bytes + size : size;
  }
  return batches;
}
