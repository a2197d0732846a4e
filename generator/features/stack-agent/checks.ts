import type { Check } from "../../../templates/extensions/stack-agent/for-generator.ts";
import { referencesIn, replaceReferences } from "../../../templates/runtime/for-generator.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { Path } from "../../foundation/yaml/source.ts";
import { checkUrl } from "../../pipeline/stack/attributes.ts";
import { checkValues, isSecretAttribute } from "../../pipeline/stack/secrets.ts";
import type { Component, Stack } from "../../pipeline/stack/stack.ts";
import type { CheckEntry } from "./schema.ts";

const KEYS = { tcp: [], http: ["status"], command: ["on_success", "on_failure", "verify_delay"] };

interface Context {
  stack: Stack;
  component: Component;
  linked: boolean;
  path: Path;
}

/** The reviewed checks, with their addresses worked out. Without `run_test` none is granted. */
export function planChecks(
  stack: Stack,
  entriesOf: (component: Component) => Record<string, CheckEntry>,
  linked: Component[],
  runnable: boolean,
): Check[] {
  const names = new Set(linked.map(({ name }) => name));
  return [...stack.components.values()].flatMap((component) =>
    sortedBy(Object.entries(entriesOf(component)), ([name]) => name).flatMap(([name, entry]) => {
      const path = [...component.path, "checks", name];
      const check = planCheck({ stack, component, linked: names.has(component.name), path }, entry);
      if (runnable) return check ? [{ component: component.name, name, ...check }] : [];
      const fix = "Add a link from mcp to stack_agent that grants run_test.";
      stack.source.warn(path, "No agent can run this check.", fix, "key");
      return [];
    }),
  );
}

type Action = Check extends infer Each
  ? Each extends Check
    ? Omit<Each, "component" | "name">
    : never
  : never;

function planCheck(context: Context, entry: CheckEntry): Action | undefined {
  const { stack, component, linked, path } = context;
  const { tcp, http, status, command, on_success, on_failure, verify_delay } = entry;
  const [kind, others = []] = Object.entries(KEYS).find(([key]) => key in entry) ?? [];
  const stray = Object.keys(entry).find(
    (key) => key !== kind && !others.some((each) => each === key),
  );
  if (!kind || stray) {
    const message = kind ? `${stray} does not go with ${kind}.` : "This check does nothing.";
    stack.source.error(path, message, "Give it one of tcp, http and command.", "key");
    return undefined;
  }
  if (command !== undefined) {
    if (linked) return { command, on_success, on_failure, verify_delay };
    const message = `${component.name} has no link from mcp, so its checks are tcp or http only.`;
    stack.source.error([...path, kind], message, "Use one of those, or link it.", "key");
    return undefined;
  }
  checkValues(stack.source, [...path, kind], tcp ?? http);
  if (http !== undefined) {
    const base = component.attributes.url === undefined ? "http://{host}:{port}" : "{url}";
    const url = expand(context, http.startsWith("/") ? base + http : http);
    if (url) checkUrl(stack.source, [...path, kind], url);
    return url ? { http: url, status } : undefined;
  }
  const address = expand(context, /^(\d+|\{port\})$/.test(`${tcp}`) ? `{host}:${tcp}` : `${tcp}`);
  if (!address) return undefined;
  if (/^\S+:(\d+|\$\{.+\})$/.test(address)) return { tcp: address };
  stack.source.error([...path, kind], "This is no address.", "Write a port, or host:port.");
  return undefined;
}

/** Fills in `{attribute}`. An unlinked component's variables stay out of the server. */
function expand({ stack, component, linked, path }: Context, template: string): string | undefined {
  const { name, namespace, type, attributes } = component;
  const { url } = attributes;
  const address = typeof url === "string" && URL.canParse(url) ? new URL(url) : undefined;
  const values = new Map(
    Object.entries({
      host: address?.hostname,
      port: address && (address.port || (address.protocol === "https:" ? 443 : 80)),
      domain: stack.domain,
      ...attributes,
      ...(typeof url === "string" && { url: url.replace(/\/+$/, "") }),
      name,
      namespace,
    }),
  );
  const faults = referencesIn(template).map(() => "a variable of its own");
  const text = template.replace(/(?<!\$)\{(\w+)\}/g, (placeholder, key: string) => {
    const value = values.get(key);
    if (isSecretAttribute(type, key)) faults.push(`the secret ${placeholder}`);
    else if (value === undefined) faults.push(`${placeholder}, which ${name} does not have`);
    if (linked) return `${value}`;
    return replaceReferences(`${value}`, (variable) => {
      if (variable.fallback === undefined)
        faults.push(`${variable.name}, a variable of an unlinked component`);
      return variable.fallback ?? "";
    });
  });
  if (faults.length === 0) return text;
  stack.source.error(path, `This check uses ${faults[0]}.`, "Write the address out.", "key");
  return undefined;
}
