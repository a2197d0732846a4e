import { existsSync } from "node:fs";
import { join } from "node:path";
import { FEATURES } from "../../features/index.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { checkDocument } from "../../foundation/yaml/check.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import type { ValueOf } from "../../foundation/yaml/schema.ts";
import { flag, listOf, mapOf, object, oneOf, text, VERSION } from "../../foundation/yaml/schema.ts";
import { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import type { ComponentType } from "../../pipeline/catalog/types.ts";
import { ACCESS } from "../../pipeline/stack/schema-parts.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";

export const POLICY_FILE = "gen-stack.yaml";

const FORBIDDABLE = [
  "shell",
  "external",
  "allow_functions",
  "unverified_tls",
  ...FEATURES.flatMap(({ forbids = [] }) => forbids),
];

const RULE = object(
  "A rule that stacks must keep.",
  {
    name: text("Named in each breach.", { maxLength: 100 }),
    labels: mapOf("The stacks that it covers. Default: all.", text("A label's value.")),
    types: { ...listOf("The links that it covers. Default: all.", text("A type.")), minItems: 1 },
    max_access: { ...ACCESS, description: "The highest access that a link may have." },
    require_confined: flag("A link must name a sub-component, where its type has any."),
    require_expiry: flag("A link that can write must have expires."),
    require_tls: flag(
      "A linked component must use verified TLS, whatever its variables are set to.",
    ),
    require_labels: listOf(
      "Labels that a stack must have, with any value.",
      text("A label's name."),
    ),
    deny_tools: listOf("Tools that no link may grant.", text("A name or a glob.")),
    forbid: listOf("What a stack may not use.", oneOf(FORBIDDABLE)),
  },
  ["name"],
);

export type Rule = ValueOf<typeof RULE>;

export function coversLabels(rule: Rule, labels: Record<string, string>): boolean {
  return Object.entries(rule.labels ?? {}).every(([name, value]) => labels[name] === value);
}

/** A rule on a service also covers its variants, since they reach the same kind of server. */
export function coversType({ types }: Rule, type: ComponentType): boolean {
  return !types || types.includes(type.name) || types.includes(type.service?.folder ?? "");
}

export const POLICY_SCHEMA = object("The settings of a gen-stack repository.", {
  version: VERSION,
  policy: listOf("Rules for every stack.", RULE),
});

/** The repository's policy file, which is optional. */
export function findPolicy(root: string): Source | undefined {
  const path = join(root, POLICY_FILE);
  if (existsSync(path)) return new Source(POLICY_FILE, readText(path, POLICY_FILE));
  if (!existsSync(join(root, "gen-stack.yml"))) return undefined;
  // A misnamed policy file is an error, because ignoring it would silently disable the policy.
  const source = new Source("gen-stack.yml", "policy: []");
  source.errorAt(0, `The policy is read only from ${POLICY_FILE}.`, "Rename this file.");
  return source;
}

/** Reads the rules, with type aliases resolved so that an alias cannot bypass a rule. */
export function readPolicy(source: Source, catalog: Catalog): Rule[] {
  const { policy = [] } = checkDocument(source, POLICY_SCHEMA) ?? {};
  return policy.flatMap((rule, index) => {
    if (policy.findIndex((other) => other?.name === rule.name) < index) {
      source.error(["policy", index, "name"], `Two rules are called ${rule.name}.`, "Rename one.");
    }
    const types = rule.types?.flatMap((name, position) => {
      const type = catalog.find(name);
      const at = ["policy", index, "types", position];
      if (!type) source.error(at, `Unknown type "${name}".`, suggest(name, catalog.names()));
      return type?.name ?? [];
    });
    return [{ ...rule, ...(types && { types }) }];
  });
}

/** Reports labels that nearly match a rule, since `env: Prod` would silently escape `env: prod`. */
export function checkLabelSpelling({ labels, source }: Stack, rules: Rule[]): void {
  const own = Object.entries(labels);
  for (const rule of rules) {
    for (const [name, value] of Object.entries(rule.labels ?? {})) {
      if (labels[name] === value) continue;
      const [near] = own.find(([key, word]) => alike(key, name) && alike(word, value)) ?? [];
      if (near === undefined) continue;
      source.error(
        ["labels", near],
        `The policy "${rule.name}" spells this label "${name}: ${value}".`,
        `Spell it alike here and in ${POLICY_FILE}, or the rule does not apply.`,
      );
    }
  }
}

/**
 * Whether two words differ only in case, character width, surrounding spaces or a final `.` or `,`.
 */
function alike(one: string, other: string): boolean {
  const plain = (word: string): string =>
    word
      .normalize("NFKC")
      .toLowerCase()
      .trim()
      .replace(/[.,;]$/, "");
  return plain(one) === plain(other);
}
