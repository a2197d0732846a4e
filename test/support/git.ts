import { mustRun } from "./repo.ts";

export const GIT_ENV = {
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_AUTHOR_NAME: "test",
  GIT_AUTHOR_EMAIL: "test@example.com",
  GIT_COMMITTER_NAME: "test",
  GIT_COMMITTER_EMAIL: "test@example.com",
};

export async function git(cwd, args, { env, ...options } = {}) {
  return (await mustRun("git", args, { cwd, env: { ...GIT_ENV, ...env }, ...options })).trim();
}

/** Commits everything in the folder, which becomes a repository if it is none yet. */
export async function commitAll(cwd, message = "Change") {
  await git(cwd, ["init", "-q", "-b", "main"]);
  await git(cwd, ["add", "-A"]);
  await git(cwd, ["commit", "-q", "--allow-empty", "-m", message]);
  return git(cwd, ["rev-parse", "HEAD"]);
}
