import { resolve } from "node:path";
import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { Environment, referencesIn } from "../../../templates/runtime/for-generator.ts";
import { stepByHand } from "../../access/diff/by-hand.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { GenStackError, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { catalogOf } from "../../pipeline/catalog/own-templates.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { backendsOf } from "../../pipeline/plan/types.ts";
import { secretVariablesOf } from "../../pipeline/plan/variables.ts";
import { inspectProject, loadProject, type Project } from "../../pipeline/project.ts";
import type { Component, Stack } from "../../pipeline/stack/stack.ts";
import { environmentWith } from "../secrets/env-file.ts";
import { type Base, readBase } from "./base.ts";
import { type Holder, haveSameAccount, holdersOf, writtenAccount } from "./holder.ts";
import { reconcile } from "./reconcile.ts";
import type { AccountReport, GrantReport, GrantStatus } from "./report.ts";
import { retire } from "./retire.ts";
import { type Run, withAccount } from "./session.ts";

const SETTLED: GrantStatus[] = ["in_step", "applied", "left_alone"];

export interface GrantOptions
  extends Partial<Pick<Run, "apply" | "adopt" | "requireAddress" | "onPlan">> {
  root?: string;
  stack: string;
  /** Default: all. */
  components?: string[];
  /** A git ref. Accounts that the stack had at this ref and no longer has are revoked too. */
  base?: string;
  envFile?: string;
  /** Default: this process's. */
  env?: NodeJS.ProcessEnv;
}

/** Compares each account of a stack with its links, and with `apply` makes them equal. */
export async function grant(options: GrantOptions): Promise<GrantReport> {
  const { stack, components = [], apply = false, adopt = false, requireAddress = false } = options;
  if (adopt && components.length === 0) {
    throw usageError(
      "--adopt takes an account over, so it needs the component's name.",
      `Run gen-stack grant ${stack} <component> --adopt.`,
    );
  }
  const root = resolve(options.root ?? ".");
  const base =
    options.base === undefined
      ? undefined
      : readBase(root, options.base, (await catalogOf(root)).catalog);
  const project = await readProject(root, stack, base);
  const plan = project.plans.find((each) => each.stack.name === stack);
  const before = base?.stacks.find(({ name }) => name === stack);
  const declared = [plan?.stack, before].flatMap((each) => [...(each?.components.keys() ?? [])]);
  const unknown = components.find((name) => !declared.includes(name));
  if (unknown !== undefined)
    throw usageError(`${stack} has no component "${unknown}".`, suggest(unknown, declared));

  const environment = new Environment(
    await variablesFor(options, [...project.allStacks, ...(base?.stacks ?? [])]),
  );
  const run: Run = {
    environment,
    current: await holdersOf(project.allStacks, environment),
    earlier: await holdersOf(base?.stacks ?? [], environment),
    apply,
    adopt,
    requireAddress,
    now: Date.now(),
    onPlan: options.onPlan,
  };
  const isChosen = (name: string): boolean => components.length === 0 || components.includes(name);
  const isOurs = (each: Holder): boolean =>
    each.stack.name === stack && isChosen(each.component.name);
  const accounts: AccountReport[] = [];
  const present = run.current.filter(isOurs);
  for (const holder of present) {
    const links = linksTo(plan, holder.component.name);
    if (links.length === 0 && writtenAccount(holder) === undefined) continue;
    accounts.push(await withAccount(run, holder, links, (session) => reconcile(run, session)));
  }
  // Revoke old accounts last, so that a replacement exists before the old account goes.
  for (const holder of run.earlier.filter(isOurs)) {
    if (
      writtenAccount(holder) === undefined ||
      present.some((each) => haveSameAccount(each, holder))
    )
      continue;
    accounts.push(await withAccount(run, holder, [], (session) => retire(run, session)));
  }
  accounts.push(...keptByHand(stack, plan, before).filter(({ component }) => isChosen(component)));
  accounts.push(
    ...(base?.unreadable.get(stack) ?? []).map((what) => unreadable(what, `${options.base}`)),
  );

  // A manually managed account fails the run only if it was named, or if there is no other account.
  const judged = accounts.filter(({ status }) => status !== "not_checked" || components.length > 0);
  const ok = (judged.length > 0 ? judged : accounts).every(({ status }) =>
    SETTLED.includes(status),
  );
  return { ok, stack, accounts, diagnostics: project.diagnostics };
}

/**
 * Loads the project. A stack file that changed since the base must be readable, since it may have
 * taken over an account that would be revoked. One that the base had just so cannot have.
 */
async function readProject(root: string, stack: string, base: Base | undefined): Promise<Project> {
  if (!base) return loadProject({ root, stacks: [stack] });
  const project = await inspectProject({ root });
  const exists = project.allStacks.some(({ name }) => name === stack);
  const existed = base.stacks.some(({ name }) => name === stack) || base.unreadable.has(stack);
  const unopened = project.unreadable.flatMap((name) => project.broken.get(name) ?? []);
  // An error in one file may come from a change to another that is merged with it.
  const mergedWith = (file: string): string[] =>
    project.allStacks.flatMap(({ source }) => (source.files.includes(file) ? source.files : []));
  const isNew = ({ severity, file = "" }: Diagnostic): boolean =>
    severity === "error" && ![file, ...mergedWith(file)].every(base.hasAsNow);
  if ([...project.ofReading, ...unopened].some(isNew)) throw new GenStackError(project.diagnostics);
  return existed && !exists
    ? { ...project, diagnostics: [] }
    : loadProject({ root, stacks: [stack] });
}

function variablesFor(
  { envFile, env }: GrantOptions,
  stacks: Stack[],
): Promise<NodeJS.ProcessEnv> | NodeJS.ProcessEnv {
  if (envFile === undefined) return env ?? process.env;
  const components = stacks.flatMap((each) => [...each.components.values()]);
  const used = new Set(
    components.flatMap(({ attributes }) => referencesIn(attributes)).map(({ name }) => name),
  );
  return environmentWith(envFile, (name) => used.has(name) || name.startsWith("GRANT_"));
}

function linksTo(plan: Plan | undefined, component: string): LinkConfig[] {
  return (
    (plan && backendsOf(plan).find(({ config }) => config.name === component)?.config.links) ?? []
  );
}

function keptByHand(
  stack: string,
  plan: Plan | undefined,
  before: Stack | undefined,
): AccountReport[] {
  const wasLinked = (before?.accessLinks ?? []).map(({ to }) => to.component);
  const known = [...wasLinked, ...(plan?.stack.components.values() ?? [])];
  const byName = new Map(
    known.map((component): [string, Component] => [component.name, component]),
  );
  return [...byName.values()].flatMap((component): AccountReport[] => {
    const { name, type, attributes } = component;
    if (!type.service || type.service.administered || type.service.origin === "builtin") return [];
    const linked = linksTo(plan, name).length > 0;
    const mayHaveAccount =
      secretVariablesOf(component).length > 0 || wasLinked.some((each) => each.name === name);
    if (!linked && !mayHaveAccount) return [];
    return [
      {
        component: name,
        account: attributes.username?.toString() ?? null,
        status: "not_checked",
        changes: [],
        warnings: [],
        reason: `gen-stack cannot read the accounts of ${type.title}.`,
        fix: stepByHand(stack, component, linked),
      },
    ];
  });
}

function unreadable(what: string, ref: string): AccountReport {
  const reason = `It cannot be read as it was at ${ref}, so its account was not looked for.`;
  const fix = "Pass a commit at which the stack was valid, or revoke the account by hand.";
  return {
    component: what,
    account: null,
    status: "failed",
    changes: [],
    warnings: [],
    reason,
    fix,
  };
}
