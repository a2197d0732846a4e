import type { Scope } from "../../templates/runtime/for-generator.ts";
import type { Catalog } from "../pipeline/catalog/catalog.ts";
import type { ComponentType } from "../pipeline/catalog/types.ts";
import type { Reviewed } from "./model.ts";

type Type = ComponentType | undefined;

/** Whether `outer` would decide for `inner`, if that had no link. Undefined is the bare component. */
export function mayEnclose(
  type: Type,
  outer: Scope | undefined,
  inner: Scope | undefined,
): boolean {
  if (!outer || !inner) return inner !== undefined;
  if (outer.kind === inner.within?.kind) return outer.name === inner.within.name;
  if (outer.kind !== inner.kind) return false;
  const nests = type?.service?.subComponents[outer.kind]?.nests ?? false;
  return nests || (outer.prefix === true && inner.name.startsWith(outer.name));
}

/** A link to the bare component may not reach these, so naming one is never a mere part of that link. */
export function isSystemScope(type: Type, scope: Scope | undefined): boolean {
  const pattern = scope && type?.service?.subComponents[scope.kind]?.system_names;
  return Boolean(scope && pattern && new RegExp(pattern, "iu").test(scope.name));
}

/** Answers the same about the scopes in some `access.json` files, by the names that links give them. */
export class ScopeIndex {
  readonly #scopes: Map<string, Scope>;
  readonly #types: Map<string, Type>;

  constructor(files: Reviewed[], catalog: Catalog) {
    this.#scopes = new Map(
      files.flatMap(({ scopes = [] }) => scopes).map((each) => [each.scope, each]),
    );
    const components = files.flatMap(({ components = [] }) => components);
    this.#types = new Map(components.map(({ name, type }) => [name, catalog.find(type)]));
  }

  mayEnclose(outer: string, inner: string): boolean {
    if (componentIn(outer) !== componentIn(inner)) return false;
    return mayEnclose(
      this.#types.get(componentIn(outer)),
      this.#scopes.get(outer),
      this.#scopes.get(inner),
    );
  }

  isSystem(target: string): boolean {
    return isSystemScope(this.#types.get(componentIn(target)), this.#scopes.get(target));
  }
}

/** The component of a link's target, such as `db` of `db/orders`. */
export function componentIn(target: string): string {
  return target.split("/")[0] ?? "";
}
