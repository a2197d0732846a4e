import type { Properties } from "../../../templates/runtime/for-generator.ts";
import type { Catalog } from "./catalog.ts";
import type { Attribute } from "./manifest.ts";
import { type ComponentType, toolsOf } from "./types.ts";

export interface ToolEntry {
  name: string;
  title: string;
  description: string;
  access: "read" | "write";
  destructive: boolean;
  input: Properties;
  required: readonly string[];
}

/** The user-facing description of a component type, without its template's internals. */
export interface TypeEntry extends Omit<ComponentType, "service"> {
  /** The categories that a component of this type may link to. */
  links_to: string[];
  /** Null for a type that `mcp` cannot link to. */
  service: {
    attributes: ({ name: string } & Attribute)[];
    sub_components: { type: string; description: string }[];
    tools: ToolEntry[];
    /** Whether more tools are derived from the component's own data, such as its API document. */
    derives: boolean;
    tested_against: string;
  } | null;
}

export function describeType(catalog: Catalog, type: ComponentType): TypeEntry {
  const { name, title, aliases, category, port, host, images, service } = type;
  const links_to = catalog.targetsOf(type);
  const plain = { name, title, aliases, category, port, host, images, links_to };
  if (!service) return { ...plain, service: null };
  return {
    ...plain,
    service: {
      attributes: Object.entries(service.attributes).map(
        ([name, { inherited: _inherited, ...rest }]) => ({ name, ...rest }),
      ),
      sub_components: Object.entries(service.subComponents).map(([type, { description }]) => ({
        type,
        description,
      })),
      tools: toolsOf(type).map((tool) => ({
        name: tool.name,
        title: tool.title,
        description: tool.description,
        access: tool.access,
        destructive: tool.access === "write" && tool.destructive,
        input: withoutScopeMarks(tool.input),
        required: tool.required ?? [],
      })),
      derives: service.derives,
      tested_against: service.testedAgainst,
    },
  };
}

function withoutScopeMarks(input: Properties): Properties {
  return Object.fromEntries(
    Object.entries(input).map(([name, { scope: _scope, ...schema }]) => [name, schema]),
  );
}

/** Such as "string, secret" or "boolean, default false". */
export function attributeFacts(attribute: Attribute): string {
  return [
    attribute.enum?.join(" or ") ?? attribute.type,
    attribute.required && "required",
    attribute.secret && "secret",
    attribute.default !== undefined && `default ${attribute.default}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** A tool's argument names, with a question mark after each optional one. */
export function argumentNames({ input, required }: ToolEntry): string[] {
  return Object.keys(input).map((name) => (required.includes(name) ? name : `${name}?`));
}
