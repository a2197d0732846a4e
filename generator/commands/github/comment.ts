import { ESCAPERS } from "../../foundation/text/escape.ts";
import { type GitHub, ONCE } from "./client.ts";

const LONGEST_COMMENT = 65_536;

/** What to tell a reviewer, in at most so many bytes. */
export interface Message {
  render(mostBytes: number): string;
  /** False if there is nothing to review. */
  matters: boolean;
}

export type CommentOutcome = "created" | "updated" | "unchanged" | "none";

/** Keeps one comment for each stack root up to date. A pull request that never changed access gets none. */
export async function keepComment(
  github: GitHub,
  issue_number: number,
  message: Message,
  { dryRun, outdated, prefix }: { dryRun: boolean; outdated: boolean; prefix: string },
): Promise<CommentOutcome> {
  const { api, repository } = github;
  const marker = `<!-- gen-stack: access diff${prefix && ` in ${encodeURI(prefix)}`} -->`;
  const lead = `${marker}\n${prefix && `Stacks in ${ESCAPERS.markdown(prefix)}\n\n`}`;
  const body = lead + message.render(LONGEST_COMMENT - Buffer.byteLength(lead));
  const own = await findOwn(github, issue_number, marker);
  if (!own) {
    if (!message.matters) return "none";
    if (!dryRun)
      await api.rest.issues.createComment({ ...repository, issue_number, body, ...ONCE });
    return "created";
  }
  // An outdated run leaves the comment alone, since a newer commit's run may have updated it.
  if (outdated || own.body?.trim() === body.trim()) return "unchanged";
  if (!dryRun) await api.rest.issues.updateComment({ ...repository, comment_id: own.id, body });
  return "updated";
}

/**
 * Finds gen-stack's own comment. The author is checked too, since anyone could post the marker with
 * a misleading diff.
 */
async function findOwn(
  { api, repository }: GitHub,
  issue_number: number,
  marker: string,
): Promise<{ id: number; body?: string } | undefined> {
  const all = await api.paginate(api.rest.issues.listComments, {
    ...repository,
    issue_number,
    per_page: 100,
  });
  const marked = all.filter(({ body }) => body?.startsWith(marker));
  const byBot = marked.find(({ user }) => user?.type === "Bot");
  if (byBot || marked.length === 0) return byBot;
  // Only a personal token has a user.
  const self = await api.rest.users.getAuthenticated().catch(() => undefined);
  return self && marked.find(({ user }) => user?.login === self.data.login);
}
