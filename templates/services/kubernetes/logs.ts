import { HttpError, invalidInput, parseTime, takeWithin, textOrBase64 } from "gen-stack/runtime";
import { type KubernetesCall, pathOf, read, send, type Target } from "./api.ts";
import type { Pod } from "./objects.ts";
import { warn } from "./warnings.ts";

const DEFAULT_CONTAINER = "kubectl.kubernetes.io/default-container";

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
  const sinceSeconds = since === undefined ? undefined : secondsSince(since);
  const chosen = container === undefined ? await chooseContainer(call, pod) : {};
  const { body } = await send(call, {
    path: `${pathOf(pod)}/log`,
    query: {
      container: container ?? chosen.container,
      previous,
      timestamps: true,
      sinceSeconds,
      // One more than is shown tells whether there are older lines.
      tailLines: offset + limit + 1,
    },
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
  return { ...chosen, lines, truncated, ...(truncated && { next_offset: end }) };
}

/**
 * Chooses as kubectl does, since the API server ignores the annotation: the annotated container,
 * else the first. The result is empty where there is no choice to make.
 */
async function chooseContainer(
  call: KubernetesCall,
  target: Target,
): Promise<{ container?: string; other_containers?: string[] }> {
  const pod = await read<Pod>(call, target).catch((error: unknown) => {
    // An account may read logs and not pods. The API server then chooses, or lists the choices.
    if (!(error instanceof HttpError && error.status === 403)) throw error;
  });
  if (!pod?.spec) return {};
  const { nodeName, containers = [], initContainers = [], ephemeralContainers = [] } = pod.spec;
  if (!nodeName) warn(call, "The pod is on no node yet, so it has no log. Describe it to see why.");
  const names = [...containers, ...initContainers, ...ephemeralContainers].map(({ name }) => name);
  const annotated = pod.metadata.annotations?.[DEFAULT_CONTAINER];
  const container = names.find((name) => name === annotated) ?? names[0];
  if (containers.length === 1 && container === names[0]) return {};
  return { container, other_containers: names.filter((name) => name !== container) };
}

function secondsSince(time: string): number {
  const now = Date.now();
  const seconds = Math.ceil((now - Number(parseTime(time, now) / 1_000_000n)) / 1000);
  if (seconds < 1) throw invalidInput("since is not in the past.", "Write it as now-15m.");
  return seconds;
}
