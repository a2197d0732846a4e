import { generate } from "../../../generator/index.ts";
import { REPOSITORY, startGitHub, TOKEN } from "../../support/backends/github.ts";
import { commitAll, git } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";

export const BRANCH = "change/links";

/** A clone whose generated stacks are on main at a fake GitHub. */
export async function startTeam(files) {
  const hub = await startGitHub();
  const repo = createRepo({ ".gitignore": "build\n", ...files });
  const runner = createRepo();
  const inClone = (...args) => git(repo.root, args);
  await generate({ root: repo.root });
  let base = await commitAll(repo.root);
  await inClone("remote", "add", "origin", hub.bare);
  await inClone("push", "-q", "origin", "main");

  const env = {
    GITHUB_TOKEN: TOKEN,
    GITHUB_REPOSITORY: REPOSITORY,
    GITHUB_API_URL: hub.url,
    GITHUB_EVENT_PATH: runner.path("event.json"),
    GITHUB_STEP_SUMMARY: runner.path("summary.md"),
  };
  let pull;
  const writeEvent = () =>
    runner.write(
      "event.json",
      JSON.stringify({ pull_request: { ...pull, base: { ref: "main", sha: base } } }),
    );
  return {
    hub,
    repo,
    git: inClone,
    summary: () => runner.read("summary.md"),
    tip: () => git(hub.bare, ["rev-parse", BRANCH]),
    job: (args, more) => repo.cli(args, { env: { ...env, ...more } }),
    /** Pushes the changes to the pull request's branch, and makes that the job's event. */
    async push(changes = {}, from = REPOSITORY) {
      await inClone("checkout", "-q", "-B", BRANCH);
      for (const [name, content] of Object.entries(changes)) repo.write(name, content);
      if (Object.keys(changes).length > 0) await commitAll(repo.root);
      await inClone("push", "-q", "origin", BRANCH);
      const sha = await inClone("rev-parse", "HEAD");
      const head = { ref: BRANCH, sha, repo: { full_name: from } };
      pull = { number: 7, head };
      writeEvent();
      return sha;
    },
    /** Lands a commit on main, which an open pull request then has as its base. */
    async onMain(changes, { regenerate = true } = {}) {
      await inClone("checkout", "-q", "main");
      for (const [name, content] of Object.entries(changes)) repo.write(name, content);
      if (regenerate) await generate({ root: repo.root });
      base = await commitAll(repo.root);
      await inClone("push", "-q", "origin", "main");
      if (pull) await inClone("checkout", "-q", BRANCH);
      writeEvent();
    },
  };
}
