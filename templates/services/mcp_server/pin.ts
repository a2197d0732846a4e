import { parseExactJson, type Settings, ToolError } from "gen-stack/runtime";
import { asList, asNode, asText, type Node, quote } from "../../schemas/document.ts";
import { changedParts, FORMAT, fingerprint, pinnedPart, VERSION } from "./pin-file.ts";
import { Upstream } from "./upstream.ts";

export const attribute = "tools";

/** The new content of the pin file, and a line for each difference from its `previous` text. */
export async function pin(
  settings: Settings,
  previous: string,
  signal: AbortSignal,
): Promise<{ content: Node; tools: number; changes: string[] }> {
  const before = readPrevious(previous);
  const upstream = new Upstream(settings);
  const offer = await upstream.offer(signal).finally(() => upstream.close());
  const tools = offer.tools.toSorted((a, b) => (a.name < b.name ? -1 : 1)).map(pinnedPart);
  const twice = tools.find(({ name }, index) => name === tools[index + 1]?.name);
  if (twice || tools.length === 0) {
    const what = twice ? `two tools called ${quote(twice.name)}` : "no tool";
    throw new ToolError(`${settings.component} lists ${what}.`, {
      next: "Check the upstream, and what this account may see there.",
    });
  }
  const content = { format: FORMAT, version: VERSION, tools };
  return { content, tools: tools.length, changes: compare(before, tools) };
}

/** A file that a merge has damaged may be replaced, but never a file of another kind. */
function readPrevious(text: string): Node[] {
  if (text.trim() !== "" && !new RegExp(`"format":\\s*"${FORMAT}"`).test(text)) {
    throw new ToolError("The file exists, and gen-stack pin did not write it.", {
      next: "Name another file in the attribute tools.",
    });
  }
  let file: Node;
  try {
    file = asNode(parseExactJson(text));
  } catch {
    return [];
  }
  if (Number(file.version) > VERSION) {
    throw new ToolError("A newer gen-stack wrote the file.", { next: "Upgrade gen-stack." });
  }
  return asList(file.tools).map(asNode);
}

function compare(before: Node[], after: Node[]): string[] {
  const old = new Map(before.map((tool) => [asText(tool.name), fingerprint(tool)]));
  const names = new Set(after.map(({ name }) => asText(name)));
  return [
    ...after.map(fingerprint).flatMap((tool) => {
      const was = old.get(tool.name);
      if (!was) return [`new: ${tool.name}`];
      const parts = changedParts(was, tool);
      return parts.length > 0 ? [`changed: ${tool.name} (${parts.join(", ")})`] : [];
    }),
    ...[...old.keys()].filter((name) => !names.has(name)).map((name) => `gone: ${name}`),
  ];
}
