import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { matchesAny, rank } from "../../../templates/runtime/for-generator.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import type { Breach } from "../../pipeline/plan/contribution.ts";
import type { Plan, PlannedInstance } from "../../pipeline/plan/types.ts";
import { instancesOf } from "../../pipeline/plan/types.ts";
import { programAttributeOf } from "../../pipeline/stack/marked-attributes.ts";
import type { AccessLink, Component } from "../../pipeline/stack/stack.ts";
import { skipsVerification, usesTls } from "../../pipeline/stack/tls.ts";
import type { Rule } from "./file.ts";
import { coversLabels, coversType } from "./file.ts";

type Subject = Pick<Plan, "stack" | "services" | "features">;

/** Reports each breach at its line, and returns the names of the rules that bind the stack. */
export function enforcePolicy(plan: Subject, rules: Rule[]): string[] {
  const { labels, source } = plan.stack;
  const instances = instancesOf(plan);
  const binding = rules.filter((rule) => {
    const coversStack = coversLabels(rule, labels);
    // A rule on the owner's component follows that component to the stacks that borrow it.
    const bound = instances.filter(
      ({ component: { type, ownerLabels } }) =>
        coversType(rule, type) && (coversStack || (ownerLabels && coversLabels(rule, ownerLabels))),
    );
    if (!coversStack && bound.length === 0) return false;
    const via = coversStack
      ? ""
      : `, which covers ${bound.map(({ component }) => component.ref).join(" and ")},`;
    const breaches = [
      ...(coversStack ? missingLabels(rule, labels) : []),
      ...breachesOf(rule, plan, bound),
    ];
    for (const { path, what, fix } of breaches)
      source.error(path, `The policy "${rule.name}"${via} ${what}.`, fix);
    return true;
  });
  return binding.map(({ name }) => name).sort();
}

function missingLabels({ require_labels = [] }: Rule, labels: Record<string, string>): Breach[] {
  return require_labels
    .filter((name) => !Object.hasOwn(labels, name) || !labels[name]?.trim())
    .map((name) => ({
      path: ["labels"],
      what: `requires the label ${name}`,
      fix: `Add ${name} to labels.`,
    }));
}

function breachesOf(rule: Rule, plan: Subject, bound: PlannedInstance[]): Breach[] {
  const { stack, features } = plan;
  const breaches = instancesOf(plan)
    // A shell command can reach any backend, so a rule applies to `shell` links whatever its `types`.
    .filter(
      (instance) => bound.includes(instance) || instance.config.links.some(({ shell }) => shell),
    )
    .flatMap(({ config }) => config.links.filter(({ tools }) => tools.length > 0))
    .flatMap((granted) => {
      const link = stack.accessLinks.find(({ to }) => to.text === granted.target);
      return link ? linkBreaches(rule, link, granted) : [];
    });
  breaches.push(...bound.flatMap(({ component }) => componentBreaches(rule, component)));
  const shell = stack.accessLinks.find((link) => link.shell);
  if (shell && rule.forbid?.includes("shell")) {
    breaches.push({
      path: [...shell.path, "shell"],
      what: "forbids shell",
      fix: "Use reviewed checks instead.",
    });
  }
  // Like a shell, a program can reach any backend, so the rule's `types` do not matter.
  for (const { component } of rule.forbid?.includes("shell") ? instancesOf(plan) : []) {
    const attribute = programAttributeOf(component);
    if (!attribute) continue;
    breaches.push({
      path: [...component.path, "attributes", attribute],
      what: `forbids shell, and ${attribute} lets the server start a program`,
      fix: "Remove it.",
    });
  }
  const ofFeatures = (rule.forbid ?? []).flatMap((word) =>
    features.flatMap((each) => each.breaches?.[word] ?? []),
  );
  return [...breaches, ...ofFeatures];
}

function componentBreaches(rule: Rule, { name, type, attributes, path, ref }: Component): Breach[] {
  const breaches: Breach[] = [];
  const where = ref ? ` Its owner must, in ${ref}.` : "";
  if (
    skipsVerification(attributes) &&
    (rule.require_tls || rule.forbid?.includes("unverified_tls"))
  ) {
    breaches.push({
      path: [...path, "attributes", "tls_verify"],
      what: `requires that the certificate of ${name} is checked`,
      fix: `Give its CA as ca_cert, in place of tls_verify.${where}`,
    });
  } else if (rule.require_tls && type.service?.origin !== "builtin" && !usesTls(attributes)) {
    const how =
      type.service?.protocol === "tcp" ? "Give it tls: true" : "Start its url with https://";
    breaches.push({
      path,
      what: `requires TLS to ${name}`,
      fix: `${how}, outside any variable.${where}`,
    });
  }
  const { allow_functions: allowed } = attributes;
  if (rule.forbid?.includes("allow_functions") && Array.isArray(allowed) && allowed.length > 0) {
    const at = [...path, "attributes", "allow_functions"];
    breaches.push({
      path: at,
      what: `forbids allow_functions on ${name}`,
      fix: `Remove it.${where}`,
    });
  }
  return breaches;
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
