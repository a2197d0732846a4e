import { usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { requireVariable } from "./client.ts";

export interface PullRequest {
  number: number;
  branch: string;
  head: string;
  base: string;
  baseBranch: string | undefined;
  /** The pull request's branch is in a fork, so the token cannot write to it. */
  fork: boolean;
}

interface Side {
  ref?: string;
  sha?: string;
  repo?: { full_name?: string } | null;
}

/** GitHub caps an event at 25 MB. */
const LARGEST_MEGABYTES = 25;

export function readPullRequest(env: NodeJS.ProcessEnv): PullRequest {
  const path = requireVariable(env, "GITHUB_EVENT_PATH");
  const { number, head, base } = parse(readText(path, "GITHUB_EVENT_PATH", LARGEST_MEGABYTES));
  if (!number || !head?.ref || !head.sha || !base?.sha) {
    throw usageError("The event is not a pull request.", "Run this step on pull_request.");
  }
  const own = requireVariable(env, "GITHUB_REPOSITORY").toLowerCase();
  const fork = head.repo?.full_name?.toLowerCase() !== own;
  return { number, branch: head.ref, head: head.sha, base: base.sha, baseBranch: base.ref, fork };
}

function parse(text: string): { number?: number; head?: Side; base?: Side } {
  try {
    const event = JSON.parse(text);
    return { number: event.number, ...event.pull_request };
  } catch {
    return {};
  }
}
