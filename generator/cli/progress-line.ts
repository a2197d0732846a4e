import type { Progress } from "../foundation/progress.ts";

const CLEAR_LINE = "\r\x1b[K";

/** Shows each step of `work` on one line of a terminal's stderr, and wipes it before any report. */
export async function withProgress<Result>(
  work: (progress: Progress | undefined) => Promise<Result>,
): Promise<Result> {
  const { stderr, env } = process;
  if (!stderr.isTTY || env.TERM === "dumb") return work(undefined);
  // Truncated to the terminal's width, because a wrapped line could not be erased.
  const show: Progress = (step) =>
    void stderr.write(CLEAR_LINE + `${step}…`.slice(0, (stderr.columns || 80) - 1));
  show("reading the stacks");
  try {
    return await work(show);
  } finally {
    stderr.write(CLEAR_LINE);
  }
}
