import type { Json, Schema } from "gen-stack/runtime";
import { isNode, type Node } from "../../schemas/document.ts";
import { portableSchema } from "../../schemas/portable-schema.ts";
import { Document } from "../../schemas/references.ts";

const OPTIONS = { nulls: true, longestDescription: 2000 };

export interface Arguments {
  input: Record<string, Schema>;
  required: string[];
  /** The upstream takes any names, so they all come inside the one argument `arguments`. */
  wrapped: boolean;
}

/** In a tool's schema, `#` is the schema itself. */
class ToolSchema extends Document {
  override target(reference: string): Json {
    return reference === "#" ? this.root : super.target(reference);
  }
}

/** An upstream's input schema as a plain object of named arguments. The upstream checks again. */
export function readArguments(pinned: Node): Arguments {
  const root: Node = JSON.parse(JSON.stringify(pinned), (key, value) =>
    key === "description" && typeof value === "string" ? visible(value) : value,
  );
  const schema = portableSchema(new ToolSchema(root), root, OPTIONS);
  const choices = schema.anyOf ?? [];
  const input = mergeProperties([schema, ...choices]);
  const { additionalProperties: others, patternProperties } = root;
  if (Object.keys(input).length === 0 && (others === true || isNode(others) || patternProperties)) {
    const description = "The tool's arguments, under any names.";
    return { input: { arguments: { description, ...schema } }, required: [], wrapped: true };
  }
  const always = (name: string): boolean =>
    choices.length > 0 && choices.every(({ required }) => required?.includes(name));
  const required = Object.keys(input).filter(
    (name) => schema.required?.includes(name) || always(name),
  );
  return { input, required, wrapped: false };
}

/** Removes invisible characters, which a model would read and a reviewer would not see. */
export function visible(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cf}]/gu, "");
}

/** Clients reject a choice at the root, so the arguments of all its branches stand together. */
function mergeProperties(branches: Schema[]): Record<string, Schema> {
  const forms = new Map<string, Map<string, Schema>>();
  for (const [name, form] of branches.flatMap(({ properties = {} }) =>
    Object.entries(properties),
  )) {
    forms.set(name, (forms.get(name) ?? new Map()).set(JSON.stringify(form), form));
  }
  return Object.fromEntries(
    [...forms].map(([name, distinct]) => {
      // A branch that only requires the argument says nothing of its form.
      distinct.delete("{}");
      const [first = {}, ...rest] = distinct.values();
      return [name, rest.length > 0 ? { anyOf: [first, ...rest] } : first];
    }),
  );
}
