import { referencesIn } from "../../../templates/runtime/for-generator.ts";
import { groupBy, sortedBy, sortedSet } from "../../foundation/sorting.ts";
import type { Path } from "../../foundation/yaml/source.ts";
import { isSecretAttribute } from "../stack/secrets.ts";
import { type Component, MCP, type Stack } from "../stack/stack.ts";
import type { Contribution, ServerSetting } from "./contribution.ts";

/** One use of a variable. */
export interface Variable {
  name: string;
  component: string;
  attribute: string;
  secret: boolean;
  fallback: string | undefined;
  path: Path;
  /** The variable is read only when the server runs on HTTP. */
  httpOnly?: boolean;
}

/** The server's own secrets, which must never be sent to a backend. */
const RESERVED = /^MCP_(API|STATE)_KEY(_FILE)?$/;

/** The variables that the server reads: those of the linked components, and no others. */
export function planVariables(
  stack: Stack,
  linked: Component[],
  settings: ServerSetting[],
): Variable[] {
  const variables = sortedBy(
    [...linked.flatMap(variablesOf), ...settings.flatMap(variablesIn)],
    (each) => `${each.name} ${each.component}`,
  );
  const byName = groupBy(variables, ({ name }) => name);
  for (const { name, path, component, attribute, secret } of variables) {
    // Two parts of the server may share a secret, as long as both use it for the same thing.
    const reused = byName.get(name)?.some((other) => other.attribute !== attribute);
    if (component.split("/")[0] === MCP && secret && reused) {
      stack.source.error(
        path,
        `${name} is used for something else too.`,
        "Give it a variable of its own.",
      );
    } else if (RESERVED.test(name)) {
      stack.source.error(path, `${name} is the server's own key.`, "Use another variable.");
    } else if (name.endsWith("_FILE") && byName.has(name.slice(0, -5))) {
      const message = `${name} would also be read as the file that holds ${name.slice(0, -5)}.`;
      stack.source.error(path, message, "Rename one of the two variables.");
    }
  }
  const names = new Set(linked.map(({ name }) => name));
  const unlinked = [...stack.components.values()].filter(({ name }) => !names.has(name));
  for (const outside of unlinked.flatMap(variablesOf)) {
    const inside = byName.get(outside.name)?.find(({ secret }) => secret || outside.secret);
    if (!inside) continue;
    stack.source.warn(
      outside.path,
      `The secret ${outside.name} is shared by ${inside.component}, which mcp links to, and ${outside.component}, which it does not.`,
      `Give ${inside.component} a credential of its own, or the server holds ${outside.component}'s too.`,
    );
  }
  return variables;
}

/** An entry of the server's Secret. */
export interface ScopedVariable {
  name: string;
  required: boolean;
  /** The pod reads the variable from a file, so that a rotated value needs no restart. */
  mounted: boolean;
}

/** Every variable that a deployed server reads, its own keys included. */
export function credentialScope({
  stack,
  variables,
  features,
}: {
  stack: Stack;
  features: Contribution[];
  variables: Variable[];
}): ScopedVariable[] {
  const scope = [...groupBy(variables, ({ name }) => name)].map(([name, uses]) => {
    const required = uses.some(({ fallback }) => fallback === undefined);
    return { name, required, mounted: required };
  });
  const { api_keys = {} } = stack.server.attributes;
  const onlyCaller = !features.some(({ signsIn }) => signsIn) && Object.keys(api_keys).length === 0;
  const approves = stack.accessLinks.some(({ access }) => access === "approve");
  const own = [
    { name: "MCP_API_KEY", required: onlyCaller, mounted: true },
    ...(approves ? [{ name: "MCP_STATE_KEY", required: false, mounted: false }] : []),
  ];
  return sortedBy([...scope, ...own], ({ name }) => name);
}

export function secretVariablesOf(component: Component): string[] {
  return sortedSet(variablesOf(component).flatMap(({ name, secret }) => (secret ? [name] : [])));
}

function variablesOf({ name: component, type, attributes, path }: Component): Variable[] {
  return Object.entries(attributes).flatMap(([attribute, value]) =>
    referencesIn(value).map(({ name, fallback }) => ({
      name,
      fallback,
      component,
      attribute,
      secret: isSecretAttribute(type, attribute),
      path: [...path, "attributes", attribute],
    })),
  );
}

function variablesIn({ value, ...use }: ServerSetting): Variable[] {
  return referencesIn(value).map((reference) => ({ ...reference, ...use }));
}
