export interface Reference {
  name: string;
  fallback: string | undefined;
}

/** `$${` is a literal `${`. A match with no name is a malformed reference. */
const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^{}]*))?\})?/g;

export function replaceReferences(text: string, value: (reference: Reference) => string): string {
  return text.replace(REFERENCE, (match, name?: string, fallback?: string) => {
    if (name) return value({ name, fallback });
    return match === "$${" ? "${" : match;
  });
}

/** The variables that a value refers to, at any depth. */
export function referencesIn(value: unknown): Reference[] {
  if (typeof value === "object" && value !== null)
    return Object.values(value).flatMap(referencesIn);
  if (typeof value !== "string") return [];
  return [...value.matchAll(REFERENCE)].flatMap(([, name, fallback]) =>
    name ? [{ name, fallback }] : [],
  );
}

export function hasMalformedReference(text: string): boolean {
  return [...text.matchAll(REFERENCE)].some(([match]) => match === "${");
}
