import { asList, asNode, asText, type Document, type Node } from "../../schemas/document.ts";
import type { KeyPlace } from "./operation.ts";
import { HEADER_NAME } from "./read-parameters.ts";

/** Where each of the document's API key schemes puts its key, by the scheme's name. */
export function keySchemes({ root }: Document): Map<string, KeyPlace> {
  const schemes = asNode(root.securityDefinitions ?? asNode(root.components).securitySchemes);
  const places = new Map<string, KeyPlace>();
  for (const [id, scheme] of Object.entries(schemes)) {
    const { type, name: given, in: place } = asNode(scheme);
    const name = asText(given);
    if (type !== "apiKey" || !HEADER_NAME.test(name)) continue;
    if (place === "header" || place === "query" || place === "cookie")
      places.set(id, { name, in: place });
  }
  return places;
}

/** The first API key that the operation accepts. Many documents declare one and never require it. */
export function keyFor(
  { root }: Document,
  operation: Node,
  schemes: Map<string, KeyPlace>,
): KeyPlace | undefined {
  const security = operation.security ?? root.security;
  if (security === undefined) return schemes.size === 1 ? [...schemes.values()][0] : undefined;
  const ids = asList(security).flatMap((requirement) => Object.keys(asNode(requirement)));
  return ids.map((id) => schemes.get(id)).find(Boolean);
}
