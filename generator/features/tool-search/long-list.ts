import type { PlannedService } from "../../pipeline/plan/types.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";

/** OpenAI's API and VS Code refuse a request with more tools than this. */
const MOST_TOOLS = 128;

/** Points at the link that brings the most tools, if clients cannot take the whole list. */
export function warnOfLongList({ source, accessLinks }: Stack, services: PlannedService[]): void {
  const total = services.reduce((sum, { tools }) => sum + tools.length, 0);
  if (total <= MOST_TOOLS) return;
  const [largest] = services
    .flatMap(({ instances }) => instances.flatMap(({ config }) => config.links))
    .sort((a, b) => b.tools.length - a.tools.length);
  const link = accessLinks.find(({ to }) => to.text === largest?.target);
  source.warn(
    link?.path ?? [],
    `The server lists ${total} tools, ${largest?.tools.length} of them from this link, and many clients take at most ${MOST_TOOLS}.`,
    "Choose the tools that agents need with allow, or set tool_search: true in components.mcp.attributes.",
  );
}
