import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import {
  CALL,
  CALL_WRITE,
  EVERY_TOOL,
  MOST_RESULTS,
  SEARCH,
} from "../../../templates/extensions/tool-search/for-generator.ts";
import type { ServedTool, ServerView } from "../../pipeline/plan/contribution.ts";

/** With tool search, the list must hold the search tools and nothing else. */
export function compareList({ listed, writes }: ServerView): string[] {
  const expected = [CALL, ...(writes ? [CALL_WRITE] : []), SEARCH];
  if (isDeepStrictEqual(listed, expected)) return [];
  return [
    `with tool search, the list is not as it should be: ${listed.map(({ name }) => name).join(", ")}`,
  ];
}

/** Every tool that a search can find. */
export async function toolsBehindSearch(server: ServerView): Promise<ServedTool[]> {
  const all: ServedTool[] = [];
  for (;;) {
    const input = { query: EVERY_TOOL, limit: MOST_RESULTS, offset: all.length };
    const { tools, truncated, error, next } = JSON.parse(
      (await server.call(SEARCH.name, input)).text,
    );
    const wait = error && /Wait (\d+) s/.exec(next)?.[1];
    if (wait) await sleep(Number(wait) * 1000);
    else if (error) throw new Error(error);
    else if (!truncated || tools.length === 0) return [...all, ...tools];
    else all.push(...tools);
  }
}
