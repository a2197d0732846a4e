import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish } from "../../cli/output.ts";
import { groupBy, sortedBy } from "../../foundation/sorting.ts";
import { argumentNames, attributeFacts, type TypeEntry } from "../../pipeline/catalog/entry.ts";
import { table } from "./table.ts";

const DERIVED = "named <component>_<name>, from the file that the component names";

export function addCatalogCommand(program: Command): void {
  addCommand(program, {
    usage: "catalog [type]",
    summary: "list the types and their tools, or all about one type",
    example: "gen-stack catalog postgres",
    reports: true,
  }).action(async (type: string | undefined, _flags, command: Command) => {
    const flags = flagsOf(command);
    const { listCatalog } = await import("./catalog.ts");
    finish(await listCatalog({ root: flags.root, type }), flags, ({ types, builtins }) => {
      const all = [...types, ...builtins];
      return type === undefined ? describeAll(all) : all.flatMap(describeOne);
    });
  });
}

function describeAll(types: TypeEntry[]): string[] {
  const services = types.flatMap(({ name, service }) => {
    const tools = service?.tools.map((tool) => tool.name + (tool.access === "write" ? "*" : ""));
    return service ? [[name, tools?.join(", ") || DERIVED]] : [];
  });
  const plain = groupBy(
    types.filter(({ service }) => !service),
    ({ category }) => category,
  );
  const others = sortedBy(plain, ([category]) => category).map(([category, own]) => [
    category,
    own.map(({ name }) => name).join(", "),
  ]);
  return [
    "Types with tools (* writes):",
    ...table(services),
    ...section("Types that only describe a stack, by category", others),
    "",
    "For a type's attributes, sub-components and tools: gen-stack catalog <type>",
  ];
}

function describeOne(type: TypeEntry): string[] {
  const { name, title, aliases, category, port, host, images, links_to, service } = type;
  const facts = [
    ["aliases", aliases.join(", ")],
    ["category", category],
    ["address", host && `${host}:${port}`],
    ["images", images.join(", ")],
    ["links to", links_to.join(", ")],
    ["tested against", service?.tested_against ?? ""],
  ];
  const head = [`${name}: ${title}`, ...table(facts.filter(([, value]) => value))];
  if (!service)
    return [...head, "", "It takes any attributes. It has no tools, so mcp cannot link to it."];
  return [
    ...head,
    ...section(
      "Attributes",
      service.attributes.map((each) => [
        each.name,
        `${each.description} (${attributeFacts(each)})`,
      ]),
    ),
    ...section(
      "Sub-components",
      service.sub_components.map((each) => [each.type, each.description]),
    ),
    ...section("Tools", [
      ...service.tools.map((tool) => [
        tool.name,
        tool.access,
        `${tool.title} (${argumentNames(tool).join(", ") || "no arguments"})`,
      ]),
      ...(service.derives ? [[DERIVED]] : []),
    ]),
  ];
}

function section(heading: string, rows: string[][]): string[] {
  return rows.length > 0 ? ["", `${heading}:`, ...table(rows)] : [];
}
