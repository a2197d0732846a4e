import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { checkLabelSpelling, findPolicy, type Rule, readPolicy } from "../access/policy/file.ts";
import { warnOfIdleRules } from "../access/policy/idle-rules.ts";
import {
  type Diagnostic,
  GenStackError,
  hasErrors,
  problem,
  usageError,
} from "../foundation/diagnostics/diagnostic.ts";
import { suggest } from "../foundation/diagnostics/suggest.ts";
import type { Progress } from "../foundation/progress.ts";
import { groupBy, sortedBy } from "../foundation/sorting.ts";
import { readText } from "../foundation/yaml/read-text.ts";
import type { Catalog } from "./catalog/catalog.ts";
import { catalogOf } from "./catalog/own-templates.ts";
import { warnOfExpired } from "./plan/expiry.ts";
import { planStack } from "./plan/plan.ts";
import type { Plan } from "./plan/types.ts";
import { findStackFiles, STACKS } from "./stack/discover.ts";
import { SCHEMA_FILE } from "./stack/editor-schema.ts";
import { finishStacks } from "./stack/read.ts";
import { readDrafts } from "./stack/read-all.ts";
import { RepositoryFiles } from "./stack/repository-files.ts";
import { dnsName, type Stack } from "./stack/stack.ts";

export interface ProjectOptions {
  /** The folder that holds `stacks/`. Default: the working directory. */
  root?: string;
  /** Stack names. Default: all. */
  stacks?: string[];
  progress?: Progress;
}

/** The selected stacks of a repository, read and planned. */
export interface Project {
  root: string;
  catalog: Catalog;
  rules: Rule[];
  plans: Plan[];
  /** Every stack of the repository, selected or not. One that is not selected may have errors. */
  allStacks: Stack[];
  /** The stack files that could not be opened. */
  unreadable: string[];
  /** True if all stacks are selected, in which case output that belongs to no stack is stale. */
  complete: boolean;
  diagnostics: Diagnostic[];
  /** By name, the selected stacks that have errors. An error in the policy counts against all of them. */
  broken: Map<string, Diagnostic[]>;
  /** The diagnostics from reading the stack files, before planning or reading any API document. */
  ofReading: Diagnostic[];
}

export const NO_STACKS = problem(
  `There is no stack file in ${STACKS}/.`,
  `Add ${STACKS}/<name>.yaml, or pass --root with the folder that holds ${STACKS}/.`,
);

/** Collects every problem and throws none of them. With `now`, expired access is a warning. */
export async function inspectProject(options: ProjectOptions, now?: number): Promise<Project> {
  const root = resolve(options.root ?? ".");
  if (!existsSync(root)) throw usageError(`The root ${root} does not exist.`, "Check --root.");
  const { catalog, diagnostics: ofTemplates } = await catalogOf(root);
  const { base } = new RepositoryFiles(root);
  const textOf = (file: string): string => readText(join(root, file), file);
  const { drafts, unreadable } = readDrafts(findStackFiles(root), textOf, base, catalog);
  const stacks = finishStacks(root, drafts);
  checkNames(stacks);

  const names = options.stacks ?? [];
  const diagnosticsOf = (all: Stack[]): Diagnostic[] =>
    all.flatMap(({ source }) => source.diagnostics);
  const known = [...stacks, ...unreadable].map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    // A file with broken syntax may be the one that has this name.
    const broken = diagnosticsOf(stacks.filter(({ source }) => source.documents.length === 0));
    const fix = known.length > 0 ? suggest(unknown, known) : NO_STACKS.fix;
    const missing = problem(`There is no stack "${unknown}".`, fix);
    throw new GenStackError([...broken, missing], broken.length > 0 ? 1 : 2);
  }
  const isSelected = ({ name }: { name: string }): boolean =>
    names.length === 0 || names.includes(name);
  const selected = sortedBy(stacks.filter(isSelected), ({ name }) => name);
  const policy = findPolicy(root);
  const rules = policy ? readPolicy(policy, catalog) : [];
  for (const stack of selected) checkLabelSpelling(stack, rules);
  const ofReading = diagnosticsOf(selected);
  const plans = selected.map((stack) => planStack(stack, rules));
  if (now !== undefined) for (const plan of plans) warnOfExpired(plan, now);
  if (policy && names.length === 0) warnOfIdleRules(policy, rules, plans, catalog);
  const diagnostics = [
    // An own service that cannot be read leaves its type unknown, which fails the stacks that use it.
    ...(names.length === 0 || hasErrors(diagnosticsOf(selected)) ? ofTemplates : []),
    ...(policy?.diagnostics ?? []),
    ...unreadable.filter(isSelected).flatMap((each) => each.diagnostics),
    ...diagnosticsOf(selected),
  ];
  return {
    root,
    catalog,
    rules,
    plans,
    allStacks: stacks,
    unreadable: unreadable.map(({ name }) => name),
    complete: names.length === 0,
    diagnostics: withoutRepeats(diagnostics),
    ofReading,
    broken: errorsByStack(
      [
        ...selected.map(({ name, source }) => ({ name, diagnostics: source.diagnostics })),
        ...unreadable.filter(isSelected),
      ],
      policy?.diagnostics ?? [],
    ),
  };
}

/** A project whose selected stacks are all valid. */
export async function loadProject(options: ProjectOptions, mayBeEmpty = false): Promise<Project> {
  const project = await inspectProject(options);
  if (hasErrors(project.diagnostics)) throw new GenStackError(project.diagnostics);
  if (project.plans.length === 0 && !mayBeEmpty && !isSetUp(project.root))
    throw new GenStackError([NO_STACKS]);
  return project;
}

/** `init` has run here, so having no stack is no sign of a wrong root: the last one was deleted. */
export function isSetUp(root: string): boolean {
  return existsSync(join(root, SCHEMA_FILE));
}

/** The project without the stacks that have errors, so that one bad stack does not stop the others. */
export function soundPart(project: Project): Project {
  return {
    ...project,
    plans: project.plans.filter(({ stack }) => !project.broken.has(stack.name)),
  };
}

/** Whether a stack file is so damaged that its `name` cannot be known. */
export function hasNamelessStack({ allStacks, unreadable }: Project): boolean {
  return unreadable.length > 0 || allStacks.some(({ source }) => source.documents.length === 0);
}

/** Each stack on a base finds the base's problems again. */
function withoutRepeats(diagnostics: Diagnostic[]): Diagnostic[] {
  const same = groupBy(diagnostics, (each) =>
    JSON.stringify([each.severity, each.file, each.line, each.column, each.message]),
  );
  return [...same.values()].flatMap((group) => group.slice(0, 1));
}

function errorsByStack(
  stacks: { name: string; diagnostics: Diagnostic[] }[],
  shared: Diagnostic[],
): Project["broken"] {
  const entries = [...groupBy(stacks, ({ name }) => name)].map(
    ([name, files]): [string, Diagnostic[]] => {
      const all = [...shared, ...files.flatMap(({ diagnostics }) => diagnostics)];
      return [name, all.filter(({ severity }) => severity === "error")];
    },
  );
  return new Map(entries.filter(([, errors]) => errors.length > 0));
}

function checkNames(stacks: Stack[]): void {
  for (const same of groupBy(stacks, ({ name }) => dnsName(name)).values()) {
    for (const stack of same.length > 1 ? same : []) {
      const other = same.find((each) => each !== stack);
      stack.source.error(
        ["name"],
        `The stack "${stack.name}" would share its output with "${other?.name}" in ${other?.source.file}.`,
        "Give one of them another name.",
      );
    }
  }
}
