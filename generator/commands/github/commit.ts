import { type GitHub, statusOf } from "./client.ts";
import type { PullRequest } from "./event.ts";
import { hasMoved, tipOf } from "./refs.ts";

const MESSAGE = "Regenerate the MCP servers";
/** How many other stack roots may have regenerated the branch first. */
const MOST_ROOTS = 20;
/** GitHub times out on large trees, so a tree is built in batches of this size. */
const BATCH = { files: 300, bytes: 4 * 1024 * 1024 };

/** Text by path in the repository. Null deletes. */
export type Edits = [path: string, text: string | null][];

const messageFor = (prefix: string): string => (prefix ? `${MESSAGE} in ${prefix}` : MESSAGE);

/**
 * The commit to build on: the pull request's head, or the commits that other stack roots have put
 * on it, since those start no newer run. Undefined if the branch has moved in any other way.
 */
export async function parentFor(
  github: GitHub,
  pull: PullRequest,
  prefix: string,
): Promise<string | undefined> {
  if (!(await hasMoved(github, pull))) return pull.head;
  const tip = await tipOf(github, `heads/${pull.branch}`);
  let sha = tip;
  for (let depth = 0; sha !== undefined && depth < MOST_ROOTS; depth += 1) {
    const { data } = await github.api.rest.git.getCommit({ ...github.repository, commit_sha: sha });
    const message = data.message.trim();
    if (!message.startsWith(MESSAGE) || message === messageFor(prefix)) return undefined;
    sha = data.parents[0]?.sha;
    if (sha === pull.head) return tip;
  }
  return undefined;
}

/** One commit on the pull request's branch. Undefined if its author pushed meanwhile. */
export async function commitEdits(
  github: GitHub,
  pull: PullRequest,
  edits: Edits,
  prefix: string,
): Promise<string | undefined> {
  let parent: string | undefined = pull.head;
  while (parent !== undefined) {
    const sha = await commitOnHead(github, { ...pull, head: parent }, edits, messageFor(prefix));
    if (sha) return sha;
    const next = await parentFor(github, pull, prefix);
    parent = next === parent ? undefined : next;
  }
  return undefined;
}

/** Undefined if the branch is no longer at `pull.head`. */
async function commitOnHead(
  github: GitHub,
  pull: PullRequest,
  edits: Edits,
  message: string,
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
  const commit = { ...repository, message, tree, parents: [pull.head] };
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
