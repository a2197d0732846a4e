import type { Catalog } from "../catalog/catalog.ts";
import { suggest } from "../diagnostics/suggest.ts";
import { sortedBy } from "../sorting.ts";
import type { Path, Source } from "../yaml/source.ts";
import { builtinComponent } from "./components.ts";
import { readTerm } from "./expiry.ts";
import type { LinkEntry } from "./schema.ts";
import {
  type AccessLink,
  type Component,
  DARK_FACTORY,
  type End,
  type Link,
  MCP,
  STACK_AGENT,
} from "./stack.ts";
import { checkNoWiderLink, readTables } from "./tables.ts";
import { isTaskLink } from "./task-links.ts";

interface Context {
  source: Source;
  catalog: Catalog;
  components: Map<string, Component>;
  hasTasks: boolean;
}

export function readLinks(
  context: Context,
  entries: LinkEntry[],
): { links: Link[]; accessLinks: AccessLink[] } {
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
    if (isTaskLink(entry)) return;
    if (entry.from === MCP) accessLinks.push(...readAccessLink(context, path, entry));
    else links.push(...readLink(context, path, entry));
  });
  // Declaring a task grants these tools. A link of the stack's own can narrow them.
  if (context.hasTasks && !seen.has(`from ${MCP} to ${DARK_FACTORY}`)) {
    const entry: LinkEntry = { from: MCP, to: DARK_FACTORY, access: "write" };
    accessLinks.push(...readAccessLink(context, ["components", MCP, "sub_components"], entry));
  }
  checkNoWiderLink(context.source, accessLinks);
  return {
    links: sortedBy(links, ({ from, to }) => `${from.text} ${to.text}`),
    accessLinks: sortedBy(accessLinks, ({ to }) => to.text),
  };
}

function readAccessLink(context: Context, path: Path, entry: LinkEntry): AccessLink[] {
  if (entry.to === DARK_FACTORY && !context.hasTasks) {
    const message = `${DARK_FACTORY} has no tools in a stack with no tasks.`;
    context.source.error([...path, "to"], message, "Remove the link.");
    return [];
  }
  const builtin = builtinComponent(entry.to, context.catalog);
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
  if (shell && (entry.to !== STACK_AGENT || access === "read")) {
    const message = `shell goes only on the link to ${STACK_AGENT}, with approve or write access.`;
    context.source.error([...path, "shell"], message, "Remove it, or raise the access.", "key");
  }
  const tables = entry.tables && readTables(context.source, [...path, "tables"], to, entry.tables);
  const term = readTerm(context.source, path, entry);
  return [{ to, path, access, allow, deny, shell, tables, ...term }];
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
  const [one, other] = [from.component.type, to.component.type];
  if (from.text === to.text) {
    source.error([...path, "to"], `${to.text} is linked to itself.`, "Remove the link.");
  } else if (!catalog.targetsOf(one).includes(other.category)) {
    const fix = catalog.targetsOf(other).includes(one.category)
      ? `Did you mean from: ${to.text}, to: ${from.text}? A link starts at the one that connects.`
      : `A ${one.category} may link to: ${catalog.targetsOf(one).join(", ")}.`;
    source.error([...path, "to"], `There is no link of type ${one.name}-${other.name}.`, fix);
  }
  return [{ from, to }];
}

function readEnd({ source, components }: Context, path: Path, text: string): End | undefined {
  const [name = "", ...rest] = text.split("/");
  const subName = rest.length > 0 ? rest.join("/") : undefined;
  const component = components.get(name);
  const sub = subName === undefined ? undefined : component?.subComponents.get(subName);
  if (component && (sub || subName === undefined)) return { text, component, sub };
  if (!source.listening) return void source.error(path, "Unknown link end.", "Correct it.");

  // What was declared but could not be read has its own error already.
  const declared = ["components", name, ...(component ? ["sub_components", `${subName}`] : [])];
  if (name === MCP) {
    source.error(
      path,
      `A link cannot have ${text} here.`,
      `Links start at ${MCP}: swap from and to.`,
    );
  } else if (name === STACK_AGENT || name === DARK_FACTORY) {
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
      [MCP, STACK_AGENT, ...components.keys()],
      "Declare it under components.",
    );
    source.error(path, `There is no component "${name}".`, fix);
  }
  return undefined;
}
