import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { matchesAny, rank } from "../../../templates/runtime/for-generator.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import type { Breach } from "../../pipeline/plan/contribution.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { instancesOf } from "../../pipeline/plan/types.ts";
import type { AccessLink, Component } from "../../pipeline/stack/stack.ts";
import type { Rule } from "./file.ts";

type Subject = Pick<Plan, "stack" | "services" | "features">;

/** Reports each breach at its line, and returns the names of the rules that cover the stack. */
export function enforcePolicy(plan: Subject, rules: Rule[]): string[] {
  const { labels, source } = plan.stack;
  const covering = rules.filter((rule) =>
    Object.entries(rule.labels ?? {}).every(([name, value]) => labels[name] === value),
  );
  for (const rule of covering) {
    for (const { path, what, fix } of breachesOf(rule, plan)) {
      source.error(path, `The policy "${rule.name}" ${what}.`, fix);
    }
  }
  return covering.map(({ name }) => name).sort();
}

function breachesOf(rule: Rule, plan: Subject): Breach[] {
  const { stack, features } = plan;
  const breaches = instancesOf(plan)
    // A shell command can reach any backend, so a rule applies to `shell` links whatever its
    // `types`.
    .filter(
      ({ component, config }) => covers(rule, component) || config.links.some(({ shell }) => shell),
    )
    .flatMap(({ config }) => config.links.filter(({ tools }) => tools.length > 0))
    .flatMap((granted) => {
      const link = stack.accessLinks.find(({ to }) => to.text === granted.target);
      return link ? linkBreaches(rule, link, granted) : [];
    });
  const shell = stack.accessLinks.find((link) => link.shell);
  if (shell && rule.forbid?.includes("shell")) {
    breaches.push({
      path: [...shell.path, "shell"],
      what: "forbids shell",
      fix: "Use reviewed checks instead.",
    });
  }
  const ofFeatures = (rule.forbid ?? []).flatMap((word) =>
    features.flatMap((each) => each.breaches?.[word] ?? []),
  );
  return [...breaches, ...ofFeatures];
}

/** A rule on a service also covers its variants, since they reach the same kind of server. */
function covers({ types }: Rule, { type }: Component): boolean {
  return !types || types.includes(type.name) || types.includes(type.service?.folder ?? "");
}

/** A variant's tool also goes by its base service's name, so denying that one denies it too. */
function namesOf(tool: string, { type: { service } }: Component): string[] {
  const base = service && curatedCatalog().find(service.folder)?.service;
  if (!base || !tool.startsWith(service.prefix)) return [tool];
  return [tool, base.prefix + tool.slice(service.prefix.length)];
}

/** `egress_cidrs` makes a component external even without `is_external`, except for the cluster's own API. */
function isOutside({ external, cidrs, type }: Component): boolean {
  return external || (cidrs.length > 0 && !type.service?.serviceAccount);
}

function linkBreaches(rule: Rule, { to, path }: AccessLink, granted: LinkConfig): Breach[] {
  const { service } = to.component.type;
  const breaches: Breach[] = [];
  const add = (key: string, what: string, fix: string): void =>
    void breaches.push({ path: [...path, key], what, fix });

  // Implicitly linked tools only trigger what other links grant, so they count as reads.
  const access = service?.comesWith ? "read" : granted.access;
  const most = rule.max_access ?? "write";
  if (rank(access) > rank(most))
    add("access", `allows at most ${most} access to ${to.text}`, `Write access: ${most}.`);
  const kinds = Object.keys(service?.subComponents ?? {});
  if (rule.require_confined && kinds.length > 0 && !to.sub) {
    add(
      "to",
      `allows no link to the whole of ${to.text}`,
      `Link to one ${kinds.join(" or ")} of it.`,
    );
  }
  if (rule.require_expiry && access !== "read" && !granted.expires) {
    const fix = "Add expires, with the time at which the access should end, and a reason.";
    add("access", `allows no lasting ${access} access to ${to.text}`, fix);
  }
  const denied = granted.tools
    .filter((tool) =>
      namesOf(tool, to.component).some((name) => matchesAny(rule.deny_tools ?? [], name)),
    )
    .join(", ");
  if (denied) add("to", `denies ${denied}`, `Add deny: [${denied}] to the link.`);
  if (rule.forbid?.includes("external") && isOutside(to.component))
    add("to", "forbids external links", "Remove the link.");
  return breaches;
}
