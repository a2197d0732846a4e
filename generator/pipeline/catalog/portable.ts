import { isRecord } from "../../../templates/runtime/for-generator.ts";

export const TOOL_NAME = /^[a-z0-9_]{1,48}$/;

const COMBINERS = ["oneOf", "anyOf", "allOf"];

/** Lists the parts of an input schema that Claude, OpenAI, Gemini or VS Code would reject. */
export function unportable(root: unknown): string[] {
  if (!isRecord(root) || root.type !== "object" || !isRecord(root.properties)) {
    return ["the root is not an object with properties"];
  }
  const combined = COMBINERS.filter((keyword) => keyword in root);
  return [...combined.map((keyword) => `the root has ${keyword}`), ...faults(root, "input")];
}

function faults(schema: unknown, path: string): string[] {
  if (!isRecord(schema)) return [`${path} is not a schema object`];
  const children: [string, unknown][] = [
    ...Object.entries(isRecord(schema.properties) ? schema.properties : {}),
    ...COMBINERS.flatMap((keyword) => [schema[keyword] ?? []].flat().map(under(keyword))),
    ...["items", "additionalProperties"].flatMap((keyword) =>
      schema[keyword] ? [under(keyword)(schema[keyword])] : [],
    ),
  ];
  return [
    ...("$ref" in schema ? [`${path} has a $ref`] : []),
    ...(Array.isArray(schema.type) ? [`${path} has a list of types`] : []),
    ...(schema.type === "array" && !schema.items ? [`${path} is an array without items`] : []),
    ...children.flatMap(([name, child]) => faults(child, `${path}.${name}`)),
  ];
}

function under(name: string): (child: unknown) => [string, unknown] {
  return (child) => [name, child];
}
