import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { ComponentType } from "../catalog/types.ts";
import { toolsOf } from "../catalog/types.ts";
import { builtinComponent } from "./components.ts";
import { readLinkOptions } from "./link-options.ts";
import type { LinkEntry } from "./schema.ts";
import type { Stack } from "./stack.ts";
import { type AccessLink, type Component, type End, type Link, MCP } from "./stack.ts";
import { checkNoWiderLink, readTables } from "./tables.ts";

interface Context {
  source: Source;
  catalog: Catalog;
  components: Map<string, Component>;
  server: Stack["server"];
}

export function readLinks(
  context: Context,
  entries: LinkEntry[],
): Pick<Stack, "links" | "accessLinks" | "partLinks"> {
  const partLinks: Stack["partLinks"] = [];
  const links: Link[] = [];
  const accessLinks: AccessLink[] = [];
  const seen = new Set<string>();
  entries.forEach((entry, index) => {
    const path = ["links", index];
    const name = `from ${entry.from} to ${entry.to}`;
    if (seen.has(name)) {
      const fix = "Keep one, with the access that you mean.";
      context.source.error([...path, "to"], `There are two links ${name}.`, fix);
      return;
    }
    seen.add(name);
    if ([entry.from, entry.to].some((end) => end.startsWith(`${MCP}/`)))
      partLinks.push({ path, entry });
    else if (entry.from === MCP) accessLinks.push(...readAccessLink(context, path, entry));
    else links.push(...readLink(context, path, entry));
  });
  // Some sub-components of `mcp` imply a link to built-in tools. An explicit link replaces that
  // one.
  for (const type of context.catalog.index.builtins) {
    if (!hasItsPart(context, type) || seen.has(`from ${MCP} to ${type.name}`)) continue;
    const entry: LinkEntry = { from: MCP, to: type.name, access: "write" };
    accessLinks.push(...readAccessLink(context, ["components", MCP, "sub_components"], entry));
  }
  checkNoWiderLink(context.source, accessLinks);
  return {
    links: sortedBy(links, ({ from, to }) => `${from.text} ${to.text}`),
    accessLinks: sortedBy(accessLinks, ({ to }) => to.text),
    partLinks,
  };
}

function hasItsPart({ server }: Context, { service }: ComponentType): boolean {
  return Object.values(server.parts).some(({ type }) => type === service?.comesWith?.part);
}

function runsCommands(type: ComponentType): boolean {
  return toolsOf(type).some(({ commands }) => commands);
}

function readAccessLink(context: Context, path: Path, entry: LinkEntry): AccessLink[] {
  const builtin = builtinComponent(entry.to, context.catalog);
  const comesWith = builtin?.type.service?.comesWith;
  if (builtin && comesWith && !hasItsPart(context, builtin.type)) {
    const message = `${entry.to} has no tools in a stack with no ${comesWith.noun}.`;
    context.source.error([...path, "to"], message, "Remove the link.");
    return [];
  }
  const to = builtin
    ? { text: entry.to, component: builtin, sub: undefined }
    : readEnd(context, [...path, "to"], entry.to);
  if (!to) return [];
  if (!to.component.type.service) {
    context.source.error(
      [...path, "to"],
      `${to.component.name} has the type ${to.component.type.name}, which has no tools.`,
      "Remove the link. gen-stack catalog lists the types that mcp can link to.",
    );
    return [];
  }
  const { access = "read", allow, deny = [], shell } = entry;
  const hosts = context.catalog.index.builtins.filter(runsCommands).map(({ name }) => name);
  if (shell && (!hosts.includes(entry.to) || access === "read")) {
    const message = `shell goes only on the link to ${hosts.join(" or ")}, with approve or write access.`;
    context.source.error([...path, "shell"], message, "Remove it, or raise the access.", "key");
  }
  const tables = entry.tables && readTables(context.source, [...path, "tables"], to, entry.tables);
  const options = readLinkOptions(context.source, path, entry);
  return [{ to, path, access, allow, deny, shell, tables, options }];
}

function readLink(context: Context, path: Path, entry: LinkEntry): Link[] {
  const { source, catalog } = context;
  const from = readEnd(context, [...path, "from"], entry.from);
  const to = readEnd(context, [...path, "to"], entry.to);
  if (!from || !to) return [];
  for (const key of Object.keys(entry).filter((each) => each !== "from" && each !== "to")) {
    const fix = "Remove it: other links only describe the stack.";
    source.error([...path, key], `Only a link from ${MCP} takes ${key}.`, fix, "key");
  }
  const fromType = from.component.type;
  const toType = to.component.type;
  if (from.text === to.text) {
    source.error([...path, "to"], `${to.text} is linked to itself.`, "Remove the link.");
  } else if (!catalog.targetsOf(fromType).includes(toType.category)) {
    const fix = catalog.targetsOf(toType).includes(fromType.category)
      ? `Did you mean from: ${to.text}, to: ${from.text}? A link starts at the one that connects.`
      : `A ${fromType.category} may link to: ${catalog.targetsOf(fromType).join(", ")}.`;
    source.error([...path, "to"], `There is no link of type ${fromType.name}-${toType.name}.`, fix);
  }
  return [{ from, to }];
}

function readEnd(
  { source, components, catalog }: Context,
  path: Path,
  text: string,
): End | undefined {
  const [name = "", ...rest] = text.split("/");
  const subName = rest.length > 0 ? rest.join("/") : undefined;
  const component = components.get(name);
  const sub = subName === undefined ? undefined : component?.subComponents.get(subName);
  if (component && (sub || subName === undefined)) return { text, component, sub };
  if (!source.acceptsMoreErrors) {
    source.error(path, "Unknown link end.", "Correct it.");
    return undefined;
  }

  // A component or sub-component that is declared but invalid has already been reported.
  const declared = ["components", name, ...(component ? ["sub_components", `${subName}`] : [])];
  if (name === MCP) {
    source.error(
      path,
      `A link cannot have ${text} here.`,
      `Links start at ${MCP}: swap from and to.`,
    );
  } else if (catalog.builtin(name)) {
    source.error(path, `A link cannot have ${text} here.`, `Write from: ${MCP}, to: ${name}.`);
  } else if (source.has(declared)) {
    return undefined;
  } else if (component) {
    const declare = `Declare it under components.${name}.sub_components.`;
    const fix = suggest(`${subName}`, component.subComponents.keys(), declare);
    source.error(path, `${name} has no sub-component "${subName}".`, fix);
  } else {
    const fix = suggest(
      name,
      [MCP, ...catalog.index.builtins.map((each) => each.name), ...components.keys()],
      "Declare it under components.",
    );
    source.error(path, `There is no component "${name}".`, fix);
  }
  return undefined;
}
