import { invalidInput, parseTime, takeWithin, textOrBase64 } from "gen-stack/runtime";
import { type KubernetesCall, pathOf, type Target } from "./api.ts";

interface LogOptions {
  container?: string;
  previous?: boolean;
  since?: string;
  limit?: number;
  offset?: number;
}

/** The end of a container's log. `offset` counts back from the newest line. */
export async function readLog(
  call: KubernetesCall,
  pod: Target,
  { container, previous, since, limit = call.limits.rows, offset = 0 }: LogOptions,
): Promise<object> {
  const { body } = await call.client.send({
    path: `${pathOf(pod)}/log`,
    query: {
      container,
      previous,
      timestamps: true,
      sinceSeconds: since === undefined ? undefined : secondsSince(since),
      // One more than is shown tells whether there are older lines.
      tailLines: offset + limit + 1,
    },
    signal: call.signal,
  });
  // Latin-1 maps bytes to characters one to one, so a line that is not UTF-8 survives the split.
  const all = body.length === 0 ? [] : body.toString("latin1").replace(/\n$/, "").split("\n");
  const newestFirst = all
    .reverse()
    .slice(offset, offset + limit)
    .map((line) => textOrBase64(Buffer.from(line, "latin1")));
  const lines = takeWithin(newestFirst, call.limits).reverse();
  const end = offset + lines.length;
  const truncated = end < all.length;
  return { lines, truncated, ...(truncated && { next_offset: end }) };
}

function secondsSince(time: string): number {
  const now = Date.now();
  const seconds = Math.ceil((now - Number(parseTime(time, now) / 1_000_000n)) / 1000);
  if (seconds < 1) throw invalidInput("since is not in the past.", "Write it as now-15m.");
  return seconds;
}
