import type { Declaration } from "../../../templates/runtime/for-generator.ts";
import { scopeInputsOf } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import { COMMON_ATTRIBUTES } from "./common-attributes.ts";
import type { Attribute, Manifest, SubComponentKind } from "./manifest.ts";
import { declaresScope } from "./types.ts";

/**
 * Attributes that a borrowed component inherits by default, even if its service does not mark them
 * `inherited`.
 */
const INHERITED_BY_NAME = ["tenant", "region", "read_tools", "allow_functions"];

export function withInheritance(attributes: Record<string, Attribute>): Record<string, Attribute> {
  const entries = Object.entries(attributes).map(([name, attribute]) => {
    const common = COMMON_ATTRIBUTES.tcp[name] ?? COMMON_ATTRIBUTES.http[name];
    const byName = INHERITED_BY_NAME.includes(name) || common?.inherited;
    if (byName) return [name, { inherited: true, ...attribute }];
    return [
      name,
      common?.inherited_default ? { inherited_default: true, ...attribute } : attribute,
    ];
  });
  return Object.fromEntries(entries);
}

/** Reports each name in `service.yaml` that refers to nothing and would be silently ignored. */
export function checkManifest(
  source: Source,
  manifest: Manifest,
  tools: Declaration[],
  categories: string[],
): void {
  const { category, prefix, steps = [], sub_components: kinds = {} } = manifest;
  if (!categories.includes(category)) {
    source.error(["category"], `Unknown category "${category}".`, suggest(category, categories));
  }
  const names = tools.map(({ name }) => name.slice(prefix.length));
  steps.forEach(({ tool }, index) => {
    if (!names.includes(tool))
      source.error(
        ["steps", index, "tool"],
        `There is no tool ${prefix}${tool}.`,
        suggest(tool, names),
      );
  });
  for (const [name, { within, ...kind }] of Object.entries(kinds)) {
    const at = ["sub_components", name];
    if (within && !(within.kind in kinds)) {
      source.error(
        [...at, "within", "kind"],
        `There is no kind "${within.kind}".`,
        suggest(within.kind, Object.keys(kinds)),
      );
    }
    for (const key of ["pattern", "system_names"] as const) {
      if (!isPattern(kind[key] ?? ""))
        source.error([...at, key], "This is not a regular expression.", "Correct it.");
    }
  }
}

/** What is wrong with the way that a tool declares its scope, each with its fix. */
export function scopeFaults(
  tool: Declaration,
  kinds: Record<string, SubComponentKind>,
  curated: boolean,
): [what: string, fix: string][] {
  const faults = scopeInputsOf(tool).flatMap(
    ({ input, kind, within, encoding, optional }): [string, string][] => {
      const declared = kinds[kind];
      const subject = `The input ${input} of ${tool.name}`;
      if (!declared)
        return [
          [
            `${subject} names a "${kind}", which is no sub-component.`,
            suggest(kind, Object.keys(kinds)),
          ],
        ];
      if (within !== declared.within?.kind) {
        const fix = declared.within
          ? `Add an input ${declared.within.kind}, and write within: "${declared.within.kind}".`
          : "Remove within.";
        return [[`${subject} and its kind disagree on what it lies within.`, fix]];
      }
      const absent = [within, encoding].find((name) => name !== undefined && !(name in tool.input));
      if (absent)
        return [
          [`${subject} refers to the input ${absent}, which there is not.`, "Correct the name."],
        ];
      if (!optional || tool.access === "read" || tool.unscoped) return [];
      return [
        [
          `${subject} is optional, so a write could name no scope.`,
          "Remove optional, or explain in unscoped.",
        ],
      ];
    },
  );
  if (curated && Object.keys(kinds).length > 0 && !declaresScope(tool)) {
    faults.push([
      `${tool.name} declares no scope.`,
      "Give an input scope, or say in unscoped why there is none.",
    ]);
  }
  return faults;
}

function isPattern(text: string): boolean {
  try {
    return new RegExp(text, "u") !== undefined;
  } catch {
    return false;
  }
}
