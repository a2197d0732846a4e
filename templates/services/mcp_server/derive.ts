import type { Derivation, DerivedTool } from "gen-stack/runtime";
import {
  asList,
  asNode,
  asText,
  excerpt,
  isNode,
  type Node,
  quote,
  Unsupported,
} from "../../schemas/document.ts";
import { TooComplex } from "../../schemas/references.ts";
import { readArguments, visible } from "./arguments.ts";
import { FORMAT, fingerprint, VERSION } from "./pin-file.ts";

const TOOLS = ["attributes", "tools"];
const RUN_PIN = "Run gen-stack pin with this stack's name, then review the file and commit it.";
const LONGEST_DESCRIPTION = 8000;

/** One tool for each that the component's pin file records. */
export function derive(derivation: Derivation): DerivedTool[] {
  const pinned = readPins(derivation);
  if (!pinned) return [];
  const originals = pinned.map(({ name }) => asText(name));
  const reads = readTools(derivation, originals);
  const names = derivation.toolNames(originals);
  return pinned.flatMap((tool, index) => {
    try {
      return [deriveTool(derivation, tool, names[index] ?? "", reads.has(asText(tool.name)))];
    } catch (error) {
      if (!(error instanceof Unsupported || error instanceof TooComplex)) throw error;
      const message = `${quote(tool.name)} gets no tool: ${error.message || "it is too complex"}.`;
      derivation.warn(TOOLS, message, "Simplify its input schema upstream, and pin again.");
      return [];
    }
  });
}

function readPins({ readDocument, error }: Derivation): Node[] | undefined {
  const content = readDocument("tools", RUN_PIN);
  if (content === undefined) return undefined;
  const { format, version, tools } = asNode(content);
  if (format !== FORMAT) {
    const fix = "Name a file that does not exist yet, and run gen-stack pin.";
    error(TOOLS, "gen-stack pin did not write this file.", fix);
    return undefined;
  }
  if (Number(version) > VERSION) {
    error(TOOLS, "A newer gen-stack wrote this file.", "Upgrade gen-stack.");
    return undefined;
  }
  const all = asList(tools).map(asNode);
  const whole = all.every(
    ({ name, inputSchema }) => typeof name === "string" && isNode(inputSchema),
  );
  if (version !== VERSION || !whole || new Set(all.map(({ name }) => name)).size < all.length) {
    error(TOOLS, "The pin file is damaged.", RUN_PIN);
    return undefined;
  }
  if (all.length === 0) {
    error(TOOLS, "The pin file holds no tool.", RUN_PIN);
    return undefined;
  }
  return all;
}

/** Whole names only: a pattern would also trust the tools that the next pin brings. */
function readTools({ attributes, error }: Derivation, known: string[]): Set<string> {
  const names = asList(attributes.read_tools).map(asText);
  for (const [index, name] of names.entries()) {
    if (known.includes(name)) continue;
    const fix = `Use the upstream's own names: ${excerpt(known.join(", "), 400)}.`;
    error(["attributes", "read_tools", index], `${quote(name)} is not a pinned tool.`, fix);
  }
  return new Set(names);
}

function deriveTool(
  { component }: Derivation,
  tool: Node,
  name: string,
  reads: boolean,
): DerivedTool {
  const { input, required, wrapped } = readArguments(asNode(tool.inputSchema));
  const title = visible(excerpt(tool.title ?? asNode(tool.annotations).title ?? tool.name, 100));
  const text = visible(asText(tool.description)).trim();
  const description = text.length > LONGEST_DESCRIPTION ? excerpt(text, LONGEST_DESCRIPTION) : text;
  return {
    name,
    title: title || name,
    description:
      description || `The tool ${quote(tool.name)} of ${component}, which has no description.`,
    ...(reads ? { access: "read" } : { access: "write", destructive: true, idempotent: false }),
    input,
    ...(required.length > 0 && { required }),
    definition: { ...fingerprint(tool), ...(wrapped && { wrapped }) },
  };
}
