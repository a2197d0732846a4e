import type { InstanceConfig, Limits, LinkConfig } from "./config.ts";
import type { Declaration } from "./declaration.ts";
import type { Properties, Schema } from "./schema.ts";
import { describeScope } from "./scope.ts";

/** A tool as `tools/list` shows it. The generator writes `access.json` from the same function. */
export interface ListedTool {
  name: string;
  title: string;
  description: string;
  inputSchema: Schema & { type: "object"; properties: Properties };
  annotations: { readOnlyHint: boolean; destructiveHint: boolean; idempotentHint: boolean };
}

type Linked = Pick<InstanceConfig, "name" | "links">;

export function hasTool(instance: Linked, tool: string): boolean {
  return instance.links.some((link) => link.tools.includes(tool));
}

/** `instances` holds every linked component of the tool's type, with or without the tool. */
export function listTool(tool: Declaration, instances: Linked[], limits: Limits): ListedTool {
  const holders = instances.filter((instance) => hasTool(instance, tool.name));
  const properties = listedInputs(tool.input, limits);
  const required = [...(tool.required ?? [])];
  if (instances.length > 1 && !tool.component) {
    const names = holders.map((instance) => instance.name);
    properties.instance = instanceInput(names);
    if (holders.length > 1) required.unshift("instance");
  }
  const confinements = holders.flatMap(({ name, links }) => {
    const words = confinement(links, tool.name);
    return words
      ? [`${instances.length > 1 ? `On ${name}, limited` : "Limited"} to ${words}.`]
      : [];
  });
  const shell =
    tool.commands === true && holders.some(({ links }) => links.some((link) => link.shell));
  return {
    name: tool.name,
    title: tool.title,
    description: [tool.description, ...confinements].join(" "),
    inputSchema: {
      type: "object",
      properties,
      ...(required.length > 0 && { required }),
      additionalProperties: false,
    },
    annotations: {
      readOnlyHint: tool.access === "read" && !shell,
      destructiveHint: tool.access === "write" ? tool.destructive : shell,
      idempotentHint: tool.access === "write" ? tool.idempotent : !shell,
    },
  };
}

/** The argument that chooses among several linked components of one type. */
export function instanceInput(names: string[]): Schema {
  return { type: "string", enum: names, description: "Which component to use." };
}

export function withRowLimit(schema: Schema, limits: Limits): Schema {
  const description = `The most results to return. Default: ${limits.rows}.`;
  return { ...schema, maximum: limits.max_rows, description };
}

/** Clients get plain JSON Schema, without the marks that only the pipeline reads. */
function listedInputs(input: Properties, limits: Limits): Record<string, Schema> {
  return Object.fromEntries(
    Object.entries(input).map(([name, { rowLimit, scope: _scope, ...schema }]) => [
      name,
      rowLimit ? withRowLimit(schema, limits) : schema,
    ]),
  );
}

function confinement(links: LinkConfig[], tool: string): string | undefined {
  const scopes = (granted: boolean): string =>
    links
      .flatMap(({ scope, tools }) => (scope && tools.includes(tool) === granted ? [scope] : []))
      .map(describeScope)
      .join(", ");
  const whole = links.some((link) => !link.scope && link.tools.includes(tool));
  if (!whole) return scopes(true);
  return scopes(false) ? `all but ${scopes(false)}` : undefined;
}
