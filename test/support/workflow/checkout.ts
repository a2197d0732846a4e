import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { git } from "../git.ts";

/** Does what actions/checkout does: one commit with no history, or with `fetch-depth: 0` every branch. */
export async function checkout(bare, workspace, sha, inputs) {
  const { ref, path = ".", "fetch-depth": depth = "1", ...rest } = inputs;
  if (JSON.stringify(rest) !== '{"persist-credentials":"false"}')
    throw new Error(`The runner does not know a checkout with ${JSON.stringify(rest)}`);
  const folder = join(workspace, path);
  mkdirSync(folder, { recursive: true });
  await git(folder, ["init", "-q"]);
  await git(folder, ["remote", "add", "origin", `file://${bare}`]);
  const history = depth === "0" ? ["+refs/heads/*:refs/remotes/origin/*"] : [`--depth=${depth}`];
  await git(folder, ["fetch", "-q", "origin", ref || sha, ...history]);
  await git(folder, ["checkout", "-q", "--detach", "FETCH_HEAD"]);
}
