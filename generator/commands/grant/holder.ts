import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Admin, ServerName } from "../../../templates/rights/index.ts";
import type { Environment } from "../../../templates/runtime/for-generator.ts";
import { Settings } from "../../../templates/runtime/for-generator.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { serverNameOf } from "../../pipeline/plan/deployment.ts";
import { secretVariablesOf } from "../../pipeline/plan/variables.ts";
import { hiddenAddressOf } from "../../pipeline/stack/marked-attributes.ts";
import type { Component, Stack } from "../../pipeline/stack/stack.ts";
import { addressOf, writtenAddress } from "./address.ts";

/** A component whose account `grant` can work on, now or at the base. */
export interface Holder {
  stack: Stack;
  component: Component;
  /** `<stack>/<component>`. */
  owner: string;
  admin: Admin;
  settings: Settings;
  server: ServerName;
}

export async function holdersOf(stacks: Stack[], environment: Environment): Promise<Holder[]> {
  const holders: Holder[] = [];
  for (const stack of stacks) {
    for (const component of stack.components.values()) {
      const { name, type, attributes } = component;
      if (!type.service?.administered) continue;
      const module = join(PACKAGE_ROOT, "dist/admin", `${type.service.folder}.js`);
      const { admin }: { admin: Admin } = await import(pathToFileURL(module).href);
      environment.protect(secretVariablesOf(component));
      const settings = new Settings(name, attributes, environment, admin.service.readUrl);
      const server = serverNameOf(stack);
      holders.push({ stack, component, owner: `${stack.name}/${name}`, admin, settings, server });
    }
  }
  return holders;
}

/** Undefined if the component names none. Throws if a variable in it is not set. */
export function accountOf({ admin, component, server, settings }: Holder): string | undefined {
  return admin.accountOf?.(component.name, server) ?? settings.optional("username");
}

export function writtenAccount({ admin, component, server }: Holder): string | undefined {
  const { username } = component.attributes;
  const url = hiddenAddressOf(component) && component.attributes.url;
  return admin.accountOf?.(component.name, server) ?? (username ?? url)?.toString();
}

export function haveSameName(one: Holder, other: Holder): boolean {
  const { realm } = one.admin;
  return (
    one.admin === other.admin &&
    agree(one, other, accountOf, writtenAccount) &&
    (realm === undefined ||
      agree(
        one,
        other,
        ({ settings }) => settings.optional(realm),
        ({ component }) => component.attributes[realm]?.toString(),
      ))
  );
}

export function haveSameAccount(one: Holder, other: Holder): boolean {
  return haveSameName(one, other) && agree(one, other, addressOf, writtenAddress);
}

/**
 * Compares the resolved values, or the unresolved text if a variable is not set in this
 * environment.
 */
function agree(
  one: Holder,
  other: Holder,
  resolved: (holder: Holder) => string | undefined,
  written: (holder: Holder) => string | undefined,
): boolean {
  try {
    return resolved(one) === resolved(other);
  } catch {
    return written(one) === written(other);
  }
}
