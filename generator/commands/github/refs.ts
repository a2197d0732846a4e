import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { type GitHub, statusOf, unsupportedForge } from "./client.ts";
import type { PullRequest } from "./event.ts";

/** The commit that a ref such as `heads/main` points at. Undefined on a 404. */
export async function tipOf({ api, repository }: GitHub, ref: string): Promise<string | undefined> {
  try {
    return (await api.rest.git.getRef({ ...repository, ref })).data.object.sha;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** Whether the pull request's branch has a newer commit, or was deleted. */
export async function hasMoved(github: GitHub, pull: PullRequest): Promise<boolean> {
  const tip = await tipOf(github, `heads/${pull.branch}`);
  if (tip !== undefined) return tip !== pull.head;

  // A 404 means a deleted branch only if the same request finds a branch that must exist.
  if (pull.baseBranch && (await tipOf(github, `heads/${pull.baseBranch}`))) return true;
  const version = await github.api.request("GET /version").catch(() => undefined);
  if (version?.data?.version) throw unsupportedForge("Gitea or Forgejo");
  throw failure(
    `The API finds neither the branch ${pull.branch} nor its base.`,
    "Give the job the permission contents: write. gen-stack pr works only with GitHub, and not with Gitea or Forgejo.",
  );
}
