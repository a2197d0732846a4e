import type { Scope } from "../define/config.ts";
import { invalidInput } from "../define/errors.ts";
import type { Reach } from "../define/reach.ts";
import { type ScopeInput, scopeInputsOf } from "../define/scope.ts";
import type { Tool } from "../define/service.ts";
import { fromBase64 } from "../results/bytes.ts";
import type { Route } from "./registry.ts";

type Input = Record<string, unknown>;

/** A call's arguments with every omitted scope filled in, and the scopes that they name. */
export interface ScopedInput {
  input: Input;
  scopes: Scope[];
}

/** Refuses a call that names a scope outside the links, so that no handler has to remember to. */
export function checkScopes(tool: Tool, given: Input, route: Route): ScopedInput {
  const input = { ...given };
  const scopes: Scope[] = [];
  for (const mark of scopeInputsOf(tool)) {
    if (input[mark.input] === undefined && mark.optional) continue;
    const scope = fillScope(mark, input, route);
    if (tool.access === "read" && enclosesLinked(route.reach, scope)) continue;
    scopes.push(scope);
  }
  requireScopes(route.reach, scopes);
  return { input, scopes };
}

export function requireScopes(reach: Reach, scopes: Scope[]): void {
  for (const { kind, name, within } of scopes) reach.require(kind, name, within);
}

/** Writes the default scope into `input`, so that the handler acts on the name that was checked. */
function fillScope(mark: ScopeInput, input: Input, { instance, reach }: Route): Scope {
  const { kind, within, encoding } = mark;
  const { service, settings } = instance;
  input[mark.input] ??= reach.choose(
    kind,
    undefined,
    service.defaultScope?.({ kind, reach, settings }),
  );
  const text = String(input[mark.input]);
  const isEncoded = encoding !== undefined && input[encoding] === "base64";
  const name = isEncoded ? fromBase64(mark.input, text).toString() : text;
  if (within === undefined) return { kind, name };

  input[within] ??= service.defaultScope?.({ kind: within, reach, settings, inner: name });
  if (input[within] === undefined)
    throw invalidInput(`Say which ${within} to use.`, `Set ${within}.`);
  return { kind, name, within: { kind: within, name: String(input[within]) } };
}

/** A link to one queue lets a listing name the queue's virtual host. The handler filters the list. */
function enclosesLinked({ scopes }: Reach, { kind, name }: Scope): boolean {
  return scopes.some(({ within }) => within?.kind === kind && within.name === name);
}
