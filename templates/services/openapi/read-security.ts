import { asList, asNode, asText, type Node } from "../../schemas/document.ts";
import type { Document } from "../../schemas/references.ts";
import { inline } from "./inline.ts";
import type { KeyPlace } from "./operation.ts";
import { HEADER_NAME } from "./read-parameters.ts";

/** Where each of the document's API key schemes puts its key, by the scheme's name. */
export function keySchemes(document: Document): Map<string, KeyPlace> {
  const { securityDefinitions, components } = document.root;
  // A scheme that cannot be read fails the whole document, or agents might be offered its key.
  const schemes = document.resolve(
    securityDefinitions ?? document.resolve(components).securitySchemes,
  );
  const places = new Map<string, KeyPlace>();
  for (const [id, scheme] of Object.entries(schemes)) {
    const { type, name: given, in: place } = document.resolve(scheme);
    const name = asText(given);
    if (type !== "apiKey" || !HEADER_NAME.test(name)) continue;
    if (place === "header" || place === "query" || place === "cookie")
      places.set(id, { name, in: place });
  }
  return places;
}

/** The first API key that the operation accepts. Many documents declare one and never require it. */
export function keyFor(
  document: Document,
  operation: Node,
  schemes: Map<string, KeyPlace>,
): KeyPlace | undefined {
  const security = operation.security ?? inline(document, document.root.security);
  if (security === undefined) return schemes.size === 1 ? [...schemes.values()][0] : undefined;
  const ids = asList(security).flatMap((requirement) => Object.keys(asNode(requirement)));
  return ids.map((id) => schemes.get(id)).find(Boolean);
}
