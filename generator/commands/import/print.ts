import { basename } from "node:path";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import { MCP } from "../../pipeline/stack/stack.ts";
import type { Draft, DraftComponent } from "./draft.ts";
import type { Needed } from "./stack-variables.ts";

export interface Heading {
  files: string[];
  /** The editor's schema is beside the stack. */
  schema: boolean;
  onHost: boolean;
  /** The Compose file that publishes the ports which the user's files do not. */
  override: string | undefined;
  needed: Needed[];
  notes: string[];
}

const WIDTH = 100;
const BARE = /^(?!(null|true|false)$)\w[\w./@-]*$/i;
const BARE_IN_BLOCK = /^(?!null$)[\w$][\w./@:${}-]*(?<!:)$/i;

/** Printed by hand, so that the file has the layout and the comments that a person would give it. */
export function printStack({ components, links, readable }: Draft, heading: Heading): string {
  const { files, schema, onHost, override, needed, notes } = heading;
  const origins = new Map(
    needed.map(({ name, origin, file }) => [
      `\${${name}}`,
      file ? `set in ${basename(file)}` : origin,
    ]),
  );
  const link = (from: string, to: string): string => `  - ${flow({ from, to })}`;
  const sections = [
    [
      ...(schema ? ["# yaml-language-server: $schema=stack.schema.json"] : []),
      comment(`Imported from ${files.join(", ")}. The file is yours to edit.`),
      ...(onHost
        ? [comment("Addresses are the ports that Compose publishes on this machine.")]
        : []),
      ...(override
        ? [comment(`Start Compose with ${override} too, which publishes some of them.`)]
        : []),
      ...when(needed, [
        "# Logins are the files' own, often an administrator's. Give the server new usernames and",
        "# passwords, and gen-stack grant makes those accounts with only the linked rights.",
      ]),
      "version: 1",
    ],
    ...components.map((component, index) => [
      ...(index === 0 ? ["components:"] : []),
      ...printComponent(component, origins),
    ]),
    [
      readable.length + links.length > 0 ? "links:" : "links: []",
      ...when(readable, [
        "  # What agents can read. Delete a line, and its tools and credentials go with it.",
        ...readable.map((to) => link(MCP, to)),
        ...when(links, [""]),
      ]),
      ...when(links, [
        "  # These describe the stack, and grant nothing.",
        ...links.map(({ from, to }) => link(from, to)),
      ]),
    ],
    ...when(notes, [["# To check:", ...notes.map((note) => comment(`- ${note}`))]]),
  ];
  return `${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

function printComponent(component: DraftComponent, origins: Map<string, string>): string[] {
  const { name, type, namespace, podPort, pods, parts } = component;
  const attributes = Object.entries(component.attributes).map(([key, value]) => {
    const origin = origins.get(/\$\{\w+\}/.exec(value)?.[0] ?? "");
    return `      ${key}: ${scalar(value, BARE_IN_BLOCK)}${origin ? ` ${comment(origin)}` : ""}`;
  });
  const oneLine = `    attributes: ${flow(component.attributes)}`;
  const brief = attributes.length <= 2 && oneLine.length <= WIDTH && !oneLine.includes("$");
  const subs = parts.map(({ key, type, attributes }) => {
    const own = Object.keys(attributes).length > 0 ? `, attributes: ${flow(attributes)}` : "";
    return `      ${scalar(key)}: { type: ${type}${own} }`;
  });
  return [
    `  ${scalar(name)}:`,
    `    type: ${type}${component.comment ? ` ${comment(component.comment)}` : ""}`,
    ...(namespace ? [`    namespace: ${scalar(namespace)}`] : []),
    ...(podPort ? [`    egress_ports: [${podPort}]`] : []),
    ...(pods ? [`    egress_pods: ${flow(pods)}`] : []),
    ...when(attributes, brief ? [oneLine] : ["    attributes:", ...attributes]),
    ...when(subs, ["    sub_components:", ...subs]),
  ];
}

function when<Item>(items: unknown[], result: Item[]): Item[] {
  return items.length > 0 ? result : [];
}

function flow(map: Record<string, string>): string {
  const entries = Object.entries(map).map(([key, value]) => `${scalar(key)}: ${scalar(value)}`);
  return `{ ${entries.join(", ")} }`;
}

function scalar(text: string, bare = BARE): string {
  return bare.test(text) ? text : ESCAPERS.json(text);
}

function comment(text: string): string {
  return `# ${ESCAPERS.comment(text)}`;
}
