import { invalidInput, MASK } from "../../runtime/for-extensions.ts";
import type { AgentCall } from "./agent.ts";
import { viewOf } from "./inspect.ts";
import type { Fields, Row } from "./rows.ts";
import { compileTemplate, type Script } from "./shell-template.ts";

/**
 * Placeholders that are always substituted, so a command that uses one must have a value for it.
 */
const STANDARD = new Set([
  ...[
    "name",
    "namespace",
    "host",
    "port",
    "database",
    "username",
    "password",
    "domain",
    "subdomain",
  ],
  ...["link_name", "linked_namespace", "linked_is_external"],
]);

/** A command for one row. A secret is read only for a script that will run. */
export function scriptFor(call: AgentCall, row: Row, template: string, dryRun: boolean): Script {
  const values = variablesOf(call, row);
  const { component } = row.subject;
  return compileTemplate(template, (name) => {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    if (value === undefined || value === null) {
      if (!STANDARD.has(name)) return undefined;
      throw invalidInput(`${row.subject.text} has no {${name}}.`, "Narrow the selection.");
    }
    const text = typeof value === "object" ? JSON.stringify(value) : `${value}`;
    if (!text.includes(MASK) && !text.includes("${")) return { value: text, shown: text };
    const settings = viewOf(call, component.name)?.instance.settings;
    if (!settings) {
      const message = `{${name}} of ${component.name} is not available: the server holds no variable of it for you.`;
      throw invalidInput(message, "Leave it out.");
    }
    return { value: dryRun ? "" : settings.text(name), shown: text };
  });
}

function variablesOf({ client }: AgentCall, { fields, source, subject }: Row): Fields {
  const { component, sub } = subject;
  const { url } = component.attributes;
  const address = typeof url === "string" && URL.canParse(url) ? new URL(url) : undefined;
  const port = address && (address.port || (address.protocol === "https:" ? 443 : 80));
  return {
    host: address?.hostname,
    port,
    domain: client.topology.file.domain,
    ...component.attributes,
    ...sub?.attributes,
    ...(sub && { [sub.type]: sub.scope?.name ?? sub.name }),
    name: fields.name,
    namespace: source.namespace,
    link_name: fields.link_name,
    linked_namespace: fields.linked_namespace,
    linked_is_external: fields.linked_is_external,
  };
}
