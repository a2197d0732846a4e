import type { Scope } from "../../templates/runtime/for-generator.ts";
import type { Catalog } from "../pipeline/catalog/catalog.ts";
import type { ComponentType } from "../pipeline/catalog/types.ts";
import type { Reviewed } from "./model.ts";

type Type = ComponentType | undefined;

/**
 * Whether a link to `outer` could apply to `inner` if `inner` had no link of its own. An undefined
 * scope is the whole component.
 */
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

/**
 * Whether a scope is one of the backend's system scopes. A link to the whole component may not
 * reach those, so it never counts as covering one.
 */
export function isSystemScope(type: Type, scope: Scope | undefined): boolean {
  const pattern = scope && type?.service?.subComponents[scope.kind]?.system_names;
  return Boolean(scope && pattern && new RegExp(pattern, "iu").test(scope.name));
}

/**
 * Looks up the scopes in `access.json` files by link target, to tell how they nest and which are
 * system scopes.
 */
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
