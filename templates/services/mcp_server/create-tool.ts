import { type DerivedTool, defineTool, type Json, refusal, type Tool } from "gen-stack/runtime";
import { asNode } from "../../schemas/document.ts";
import { mcpServer } from "./client.ts";
import { changedParts, type Fingerprint, fingerprint } from "./pin-file.ts";
import { showResult } from "./show-result.ts";

const PIN_AGAIN =
  "Nothing was sent. Ask the server's operator to run gen-stack pin and review the change.";

export function createTool(
  tool: DerivedTool & { definition: Fingerprint & { wrapped?: true } },
): Tool {
  const { definition, ...declaration } = tool;
  const pinned: Fingerprint = definition;
  return defineTool(mcpServer, {
    ...declaration,
    async handler(input: Record<string, Json | undefined>, { client, signal }) {
      const { component } = client.settings;
      const { tools, call } = await client.offer(signal);
      const same = tools.filter(({ name }) => name === pinned.name);
      const changed = new Set(same.flatMap((each) => changedParts(pinned, fingerprint(each))));
      const [live] = same;
      if (!live || changed.size > 0) {
        const cause = live ? `has changed its ${[...changed].join(", ")}` : "no longer offers it";
        const message = `${tool.name} is withheld until it is pinned again: ${component} ${cause}.`;
        throw refusal(message, PIN_AGAIN);
      }
      const given = definition.wrapped ? asNode(input.arguments) : input;
      return showResult(component, await call(live, given, tool.access === "read"));
    },
  });
}
