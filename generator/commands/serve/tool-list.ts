import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { ACCESS_FILE, type AccessFile, type ToolAccess } from "../../access/model.ts";
import { requireCurrent } from "../../bundle/build/current.ts";
import { GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import { loadProject, NO_STACKS } from "../../pipeline/project.ts";
import type { StackOptions } from "./serve.ts";

export interface ToolList {
  ok: true;
  stack: string;
  tools: ToolAccess[];
}

/** Reads `access.json` and starts no server, so that it needs no credentials. */
export async function listTools({ root, stack }: StackOptions): Promise<ToolList> {
  const [current] = requireCurrent(await loadProject({ root, stacks: [stack] }));
  const text = current?.files.get(ACCESS_FILE);
  if (text === undefined) throw new GenStackError([NO_STACKS]);
  const { tools }: AccessFile = JSON.parse(text);
  return { ok: true, stack, tools };
}

export function describeTools({ stack, tools }: ToolList): string[] {
  if (tools.length === 0) return [`${stack} has no tools. Add a link from mcp to a component.`];
  const width = Math.max(...tools.map(({ name }) => name.length));
  return [
    ...tools.map((tool) =>
      printable(
        `${tool.name.padEnd(width)}  ${accessOf(tool).padEnd(7)}  ${tool.title ?? ""} (${argumentsOf(tool)})`,
      ),
    ),
    "",
    `Call one with gen-stack call ${stack} <tool> '<json>'. ? marks an optional argument; --json has the schemas.`,
  ];
}

function accessOf({ writes, grants }: ToolAccess): string {
  if (!writes) return "read";
  return grants.length > 0 && grants.every(({ access }) => access === "approve")
    ? "approve"
    : "write";
}

function argumentsOf({ input }: ToolAccess): string {
  const { properties, required } = isRecord(input) ? input : {};
  const isRequired = (name: string): boolean => Array.isArray(required) && required.includes(name);
  return Object.keys(properties ?? {})
    .map((name) => (isRequired(name) ? name : `${name}?`))
    .join(", ");
}
