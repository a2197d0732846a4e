import { asText, type Node } from "../../schemas/document.ts";

/** YAML reads an unquoted `2.0` as the number 2. */
export function versionOf(root: Node): "2.0" | "3.0" | "3.1" | undefined {
  const openapi = asText(root.openapi).trim();
  if (/^3(\.0(\..*)?)?$/.test(openapi)) return "3.0";
  if (/^3\.1(\..*)?$/.test(openapi)) return "3.1";
  return /^2(\.0)?$/.test(asText(root.swagger).trim()) ? "2.0" : undefined;
}
