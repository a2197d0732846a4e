const MASKED = "[masked]";

/** The annotations in which kubectl, kapp, Rancher and operators keep a copy of the object. */
const COPIES = /last-applied|^kapp\.k14s\.io\/original$|^objectset\.rio\.cattle\.io\/applied$/;

/** Lists of `{name, value}` whose values are often credentials. */
const SENSITIVE_LISTS = new Set(["env", "httpHeaders"]);

/** An object without `managedFields`, and with its likely credentials masked at any depth. */
export function mask(value: unknown, parent = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => mask(item, parent));
  if (typeof value !== "object" || value === null) return value;
  const hidden = (key: string): boolean =>
    parent === "annotations" ? COPIES.test(key) : SENSITIVE_LISTS.has(parent) && key === "value";
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => parent !== "metadata" || key !== "managedFields")
      .map(([key, item]) => [key, hidden(key) ? MASKED : mask(item, key)]),
  );
}
