import { Octokit, RequestError } from "octokit";
import {
  failure,
  type GenStackError,
  usageError,
} from "../../foundation/diagnostics/diagnostic.ts";

const LONGEST_WAIT_SECONDS = 300;
const MOST_WAITS = 3;

/** Disables retries, for a request that may have taken effect even though it failed. */
export const ONCE = { request: { retries: 0 } };

export interface GitHub {
  api: Octokit;
  repository: { owner: string; repo: string };
}

export function requireVariable(env: NodeJS.ProcessEnv, name: string): string {
  const value = env[name];
  if (value) return value;
  const fix =
    name === "GITHUB_TOKEN"
      ? "Give the step env: GITHUB_TOKEN: ${{ github.token }}."
      : "Run this in a GitHub Actions job, or set it.";
  throw usageError(`${name} is not set.`, fix);
}

/** These run GitHub's workflows and set its variables, but their API has no way to make a commit from trees. */
export function unsupportedForge(name: string): GenStackError {
  return failure(
    `This forge is ${name}, and gen-stack pr and publish work only with GitHub.`,
    'Use gate, diff, build and verify, which need no forge. See "Any other CI" in docs/gitops.md.',
  );
}

export function refuseOtherForges(env: NodeJS.ProcessEnv): void {
  if (env.FORGEJO_ACTIONS) throw unsupportedForge("Forgejo");
  if (env.GITEA_ACTIONS) throw unsupportedForge("Gitea");
  if (/\/api\/v1\/*$/.test(env.GITHUB_API_URL ?? "")) throw unsupportedForge("Gitea or Forgejo");
}

export function connectGitHub(env: NodeJS.ProcessEnv): GitHub {
  const [owner = "", repo = ""] = requireVariable(env, "GITHUB_REPOSITORY").split("/");
  const wait = (seconds: number, _request: unknown, _api: unknown, waits: number): boolean =>
    seconds <= LONGEST_WAIT_SECONDS && waits < MOST_WAITS;
  const quiet = (): void => {};
  const api = new Octokit({
    auth: requireVariable(env, "GITHUB_TOKEN"),
    ...(env.GITHUB_API_URL && { baseUrl: env.GITHUB_API_URL.replace(/\/+$/, "") }),
    throttle: { onRateLimit: wait, onSecondaryRateLimit: wait },
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
  });
  if (!owner || !repo) throw usageError("GITHUB_REPOSITORY is not owner/name.", "Correct it.");
  return { api, repository: { owner, repo } };
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof RequestError ? error.status : undefined;
}

/** Rethrows a GitHub API error as a diagnostic. `permissions` is what the job needs. */
export function explainGitHub(error: unknown, permissions: string): never {
  if (!(error instanceof RequestError)) throw error;
  const { method, url } = error.request;
  const denied = [401, 403, 404].includes(error.status) && !/rate limit/i.test(error.message);
  throw failure(
    `GitHub answered ${error.status} to ${method} ${new URL(url).pathname}: ${error.message}`,
    denied
      ? `Check GITHUB_TOKEN, and give the job the permissions ${permissions}.`
      : "Run the job again. It goes on from where this one stopped.",
  );
}
