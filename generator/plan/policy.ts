import { type Access, type LinkConfig, rank } from "../../templates/runtime/define/config.ts";
import { matchesAny } from "../../templates/runtime/define/glob.ts";
import { curatedCatalog } from "../catalog/catalog.ts";
import type { Rule } from "../stack/policy-file.ts";
import { type AccessLink, type Component, DARK_FACTORY, type Stack } from "../stack/stack.ts";
import { partPath } from "../stack/tasks.ts";
import type { Path } from "../yaml/source.ts";
import type { PlannedInstance } from "./services.ts";

type Breach = [path: Path, what: string, fix: string];

/** Reports each breach at its line, and returns the names of the rules that cover the stack. */
export function enforcePolicy(stack: Stack, instances: PlannedInstance[], rules: Rule[]): string[] {
  const covering = rules.filter(({ labels = {} }) =>
    Object.entries(labels).every(([name, value]) => stack.labels[name] === value),
  );
  for (const rule of covering) {
    const breaches = instances
      .filter(
        ({ component, config }) =>
          covers(rule, component) || config.links.some(({ shell }) => shell),
      )
      .flatMap(({ config }) => config.links.filter(({ tools }) => tools.length > 0))
      .flatMap((granted) => {
        const link = stack.accessLinks.find(({ to }) => to.text === granted.target);
        return link ? linkBreaches(rule, link, granted) : [];
      });
    // A command can reach any type of backend, so a rule's types do not let it through.
    const shell = stack.accessLinks.find((link) => link.shell);
    if (shell && rule.forbid?.includes("shell")) {
      breaches.push([[...shell.path, "shell"], "forbids shell", "Use reviewed checks instead."]);
    }
    for (const { name, mode } of rule.forbid?.includes("act_tasks") ? stack.tasks : []) {
      if (mode !== "act") continue;
      breaches.push([partPath(name, "agent_mode"), "forbids act tasks", "Use monitor."]);
    }
    for (const [path, what, fix] of breaches) {
      stack.source.error(path, `The policy "${rule.name}" ${what}.`, fix);
    }
  }
  return covering.map(({ name }) => name).sort();
}

/** A rule on `postgres` covers `cnpg` too, since both reach the same kind of server. */
function covers({ types }: Rule, { type }: Component): boolean {
  return !types || types.includes(type.name) || types.includes(type.service?.folder ?? "");
}

/** So does a rule on `pg_execute` cover `cnpg_execute`. */
function namesOf(tool: string, { type: { service } }: Component): string[] {
  const base = service && curatedCatalog().find(service.folder)?.service;
  if (!base || !tool.startsWith(service.prefix)) return [tool];
  return [tool, base.prefix + tool.slice(service.prefix.length)];
}

/** Its ranges open the network whether or not it is marked. The cluster's own API needs them too. */
function isOutside({ external, cidrs, type }: Component): boolean {
  return external || (cidrs.length > 0 && !type.service?.serviceAccount);
}

function linkBreaches(rule: Rule, { to, path }: AccessLink, granted: LinkConfig): Breach[] {
  // Starting a task can do no more than the other links grant, and those are held to the rule.
  const most: Access = to.text === DARK_FACTORY ? "write" : (rule.max_access ?? "write");
  const denied = granted.tools.filter((tool) =>
    namesOf(tool, to.component).some((name) => matchesAny(rule.deny_tools ?? [], name)),
  );
  const kinds = Object.keys(to.component.type.service?.subComponents ?? {});
  const breaches: (Breach | false | undefined)[] = [
    rank(granted.access) > rank(most) && [
      [...path, "access"],
      `allows at most ${most} access to ${to.text}`,
      `Write access: ${most}.`,
    ],
    rule.require_confined &&
      kinds.length > 0 &&
      !to.sub && [
        [...path, "to"],
        `allows no link to the whole of ${to.text}`,
        `Link to one ${kinds.join(" or ")} of it.`,
      ],
    rule.require_expiry &&
      to.text !== DARK_FACTORY &&
      granted.access !== "read" &&
      !granted.expires && [
        [...path, "access"],
        `allows no lasting ${granted.access} access to ${to.text}`,
        "Add expires, with the time at which the access should end, and a reason.",
      ],
    denied.length > 0 && [
      [...path, "to"],
      `denies ${denied.join(", ")}`,
      `Add deny: [${denied.join(", ")}] to the link.`,
    ],
    rule.forbid?.includes("external") &&
      isOutside(to.component) && [[...path, "to"], "forbids external links", "Remove the link."],
  ];
  return breaches.flatMap((breach) => (breach ? [breach] : []));
}
