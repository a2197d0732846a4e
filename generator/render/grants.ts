import type { LinkConfig, Scope } from "../../templates/runtime/define/config.ts";
import { messageOf } from "../../templates/runtime/define/errors.ts";
import { referencesIn } from "../../templates/runtime/environment/references.ts";
import { failure } from "../diagnostics/diagnostic.ts";
import type { Plan } from "../plan/plan.ts";
import type { PlannedInstance, PlannedService } from "../plan/services.ts";
import { sortedSet } from "../sorting.ts";
import { notice } from "./files.ts";
import { renderTemplate } from "./handlebars.ts";

/** For each linked component, the files that create its least-privilege account. */
export function renderGrants(plan: Plan, { type, instances }: PlannedService): [string, string][] {
  const { grants, prefix, folder } = type.service;
  return instances.flatMap((instance) =>
    grants.map(({ extension, template }): [string, string] => {
      try {
        const text = renderTemplate(template, grantContext(plan, instance, prefix));
        return [`grants/${instance.component.name}.${extension}`, text];
      } catch (error) {
        const file = `templates/services/${folder}/grant.${extension}.hbs`;
        throw failure(`The grant does not render: ${messageOf(error)}`, "Mend the template.", file);
      }
    }),
  );
}

/** What a grant template sees. docs/adding-a-service.md describes it. */
function grantContext(plan: Plan, { component, config }: PlannedInstance, prefix: string): object {
  const describe = (link: LinkConfig, scope?: Scope): object => ({
    target: link.target,
    access: link.access,
    writes: link.access !== "read",
    tools: link.tools.map((tool) => tool.slice(prefix.length)),
    ...(scope && { kind: scope.kind, name: scope.name, within: scope.within?.name ?? null }),
    tables: scope?.tables ? tablesOf(scope.tables) : null,
  });
  const whole = config.links.find((link) => !link.scope);
  const scoped = config.links.filter((link) => link.scope);
  const narrowed = scoped.some((link) => link.access === "read");
  const writesInPart = whole && whole.access !== "read" && narrowed;
  // Few backends can grant "all but these", so the declared remainder is spelled out for them.
  const remainder = [...component.subComponents.values()].flatMap(({ name, scope }) => {
    const target = `${component.name}/${name}`;
    if (!writesInPart || scoped.some((link) => link.target === target)) return [];
    return [{ ...describe({ ...whole, target }, scope), implied: true }];
  });
  const granted = scoped.filter((link) => link.tools.length > 0);
  return {
    notice: notice(plan.stack.name),
    stack: plan.stack.name,
    component: component.name,
    server: { name: plan.deployment.name, namespace: plan.deployment.namespace },
    attributes: component.attributes,
    account: component.attributes.username ?? "gen_stack",
    password_variable: referencesIn(component.attributes.password)[0]?.name ?? null,
    tools: sortedSet(
      config.links.flatMap((link) => link.tools.map((tool) => tool.slice(prefix.length))),
    ),
    writes: config.links.some((link) => link.access !== "read"),
    whole: whole && whole.tools.length > 0 ? describe(whole) : null,
    whole_writes: whole !== undefined && whole.access !== "read",
    writes_everywhere: whole !== undefined && whole.access !== "read" && !narrowed,
    scopes: [...granted.map((link) => describe(link, link.scope)), ...remainder],
    table_scoped: scoped.some((link) => link.scope?.tables),
    exceptions: scoped
      .filter((link) => link.tools.length === 0)
      .map((link) => describe(link, link.scope)),
  };
}

function tablesOf(tables: NonNullable<Scope["tables"]>): object {
  const list = Object.entries(tables).map(([name, columns]) => {
    const [schema, table] = name.split(".");
    return { schema, table, columns: columns === "all" ? [] : columns };
  });
  return { list, text: JSON.stringify(tables) };
}
