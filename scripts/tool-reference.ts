import { existsSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../generator/foundation/package-root.ts";
import { sortedBy } from "../generator/foundation/sorting.ts";
import { ESCAPERS } from "../generator/foundation/text/escape.ts";
import type { Catalog } from "../generator/pipeline/catalog/catalog.ts";
import {
  argumentNames,
  attributeFacts,
  describeType,
} from "../generator/pipeline/catalog/entry.ts";
import { isService, type ServiceType } from "../generator/pipeline/catalog/types.ts";

export const REFERENCE_FILE = join(PACKAGE_ROOT, "docs/tools.md");

const { markdown, code } = ESCAPERS;

export function renderToolReference(catalog: Catalog): string {
  const services = [...catalog.index.types, ...catalog.index.builtins].filter(isService);
  const others = catalog.index.types.filter((type) => !isService(type));
  const blocks = [
    "<!-- Generated from templates/ by `npm run docs`. Do not edit. -->",
    "# Tool reference",
    "Every type in the catalog. `gen-stack catalog [type]` prints the same facts, and `--json` adds " +
      "each tool's input schema. An argument that ends in `?` is optional.",
    services.map(({ name }) => `[${markdown(name)}](#${name})`).join(" · "),
    ...services.flatMap((type) => describeService(catalog, type)),
    "## Types with no tools",
    "These describe a stack and take any attributes. `mcp` cannot link to them.",
    ...table(
      ["Type", "Product", "Category", "Port", "Images"],
      sortedBy(others, ({ category, name }) => `${category} ${name}`).map((type) => [
        codes([type.name, ...type.aliases]),
        markdown(type.title),
        type.category,
        `${type.port}`,
        codes(type.images),
      ]),
    ),
  ];
  return `${blocks.join("\n\n")}\n`;
}

function describeService(catalog: Catalog, type: ServiceType): string[] {
  const { name, title, aliases, category, port, host, service } = describeType(catalog, type);
  if (!service) return [];
  const guide = `services/${type.service.folder}.md`;
  const facts = [
    type.service.origin === "builtin"
      ? `${markdown(title)}. It is built in: link to it without declaring it.`
      : `${markdown(title)}, in the category ${category}, by default at ${code(`${host}:${port}`)}.`,
    type.service.queries && "Each of a component's reviewed `queries` is a tool too.",
    aliases.length > 0 && `Also called ${codes(aliases)}.`,
    service.derives && "Its tools come from the file that the component names.",
    existsSync(join(PACKAGE_ROOT, "docs", guide)) && `See [the guide](${guide}).`,
  ];
  return [
    `## ${name}`,
    facts.filter(Boolean).join(" "),
    ...(service.tested_against ? [`Tested against: ${markdown(service.tested_against)}`] : []),
    ...table(
      ["Tool", "Access", "Arguments", "Description"],
      service.tools.map((tool) => [
        code(tool.name),
        tool.access === "read" ? "read" : `**write**${tool.destructive ? ", destructive" : ""}`,
        codes(argumentNames(tool)),
        markdown(tool.description),
      ]),
    ),
    ...table(
      ["Sub-component", "Confines a link to"],
      service.sub_components.map((each) => [code(each.type), markdown(each.description)]),
    ),
    ...table(
      ["Attribute", "Value", "Description"],
      service.attributes.map((each) => [
        code(each.name),
        markdown(attributeFacts(each)),
        markdown(each.description),
      ]),
    ),
  ];
}

function codes(names: string[]): string {
  return names.map(code).join(", ");
}

function table(head: string[], rows: string[][]): string[] {
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return rows.length > 0 ? [lines.join("\n")] : [];
}
