import type { GrantedLink, Links } from "../../../templates/rights/index.ts";
import { markOf } from "../../../templates/rights/index.ts";
import type { Scope } from "../../../templates/runtime/for-generator.ts";
import { expiriesOf, messageOf, referencesIn } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { renderTemplate } from "../../foundation/text/handlebars.ts";
import { loadServiceModule } from "../catalog/service-module.ts";
import type { ServiceTemplate } from "../catalog/types.ts";
import { accountLinks } from "../plan/account-links.ts";
import type { Plan, PlannedInstance, PlannedService } from "../plan/types.ts";
import { printMoment } from "../stack/expiry.ts";
import { hiddenAddressOf } from "../stack/marked-attributes.ts";
import { type Attributes, type Component, variableName } from "../stack/stack.ts";
import { notice } from "./files.ts";

/**
 * Renders the files that create each linked component's least-privilege account. Link expiries
 * divide time into periods. A template that reads `periods` checks the clock when it runs. Any
 * other template yields one file per period, and the last period's file gets the plain name, so
 * that applying that file never restores an expired link.
 */
export function renderGrants(plan: Plan, { type, instances }: PlannedService): [string, string][] {
  const { grants, folder } = type.service;
  return (grants.length > 0 ? instances : []).flatMap((instance) => {
    const periods = periodsOf(instance, type.service);
    const common = { ...accountContext(plan, instance), periods, expiring: periods.length > 1 };
    return grants.flatMap(({ extension, template }) => {
      const rendered = /\{\{[^}]*\bperiods\b/.test(template) ? periods.slice(-1) : periods;
      try {
        return rendered.map((period): [string, string] => [
          `grants/${period.stem}.${extension}`,
          renderTemplate(template, { ...common, ...period }),
        ]);
      } catch (error) {
        const file = `templates/services/${folder}/grant.${extension}.hbs`;
        throw failure(`The grant does not render: ${messageOf(error)}`, "Mend the template.", file);
      }
    });
  });
}

/** What a grant template sees, with its period. docs/adding-a-service.md describes it. */
function accountContext({ stack, deployment }: Plan, { component }: PlannedInstance): object {
  const attributes = { ...standInsFor(component), ...component.attributes };
  return {
    notice: notice(stack.name),
    stack: stack.name,
    component: component.name,
    mark: markOf(`${stack.name}/${component.name}`),
    server: { name: deployment.name, namespace: deployment.namespace },
    attributes,
    account: attributes.username ?? "gen_stack",
    password_variable: referencesIn(attributes.password)[0]?.name ?? null,
  };
}

/** A script cannot take a connection URL apart, so it reads each part from a variable of its own. */
function standInsFor(component: Component): Attributes {
  if (!hiddenAddressOf(component)) return {};
  const entries = Object.entries(component.type.service?.attributes ?? {}).flatMap(
    ([name, each]) => {
      const variable = variableName(`${component.name}_${name}`);
      if (name === "username" || name === "password") return [[name, `\${${variable}}`]];
      return each.default === undefined ? [] : [[name, `\${${variable}:-${each.default}}`]];
    },
  );
  return Object.fromEntries(entries);
}

function periodsOf(
  { component, config }: PlannedInstance,
  service: ServiceTemplate,
): { stem: string }[] {
  const expiries = expiriesOf(config.links.filter(({ tools }) => tools.length > 0));
  return [undefined, ...expiries].map((start, index) => {
    const end = expiries[index];
    const until = end === undefined ? null : printMoment(end);
    const links = accountLinks(component, config.links, start ?? Number.NEGATIVE_INFINITY);
    return {
      stem: until ? `${component.name}.until-${until.replace(/[-:]/g, "")}` : component.name,
      since: start === undefined ? null : printMoment(start),
      since_seconds: start === undefined ? null : start / 1000,
      until,
      until_seconds: end === undefined ? null : end / 1000,
      rights: service.administered ? wantedRights(service, links) : null,
      ...linksContext(links),
    };
  });
}

function wantedRights(service: ServiceTemplate, links: Links): unknown {
  const module = loadServiceModule<{ wantedRights(links: Links): unknown }>(service, "rights");
  return module.wantedRights(links);
}

function linksContext({ whole, scopes, exceptions, tools, writesEverywhere }: Links): object {
  const describe = ({ scope, ...link }: GrantedLink & { scope?: Scope }): object => ({
    ...link,
    ...(scope && { kind: scope.kind, name: scope.name, within: scope.within?.name ?? null }),
    tables: scope?.tables ? tablesOf(scope.tables) : null,
  });
  return {
    tools,
    writes: [whole, ...scopes].some((link) => link?.writes),
    whole: whole ? describe(whole) : null,
    whole_writes: whole?.writes ?? false,
    writes_everywhere: writesEverywhere,
    scopes: scopes.map(describe),
    table_scoped: [...scopes, ...exceptions].some(({ scope }) => scope.tables),
    exceptions: exceptions.map(describe),
  };
}

function tablesOf(tables: NonNullable<Scope["tables"]>): object {
  const list = Object.entries(tables).map(([name, columns]) => {
    const [schema, table] = name.split(".");
    return { schema, table, columns: columns === "all" ? [] : columns };
  });
  return { list, text: JSON.stringify(tables) };
}
