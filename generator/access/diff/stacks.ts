import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";
import { ACCESS_FILE, type Reviewed } from "../model.ts";
import { compareAccess } from "./access.ts";
import { changedFields, type Direction, type Finding, RISKS, widen, withRisk } from "./change.ts";
import { type Detail, detailsOf } from "./details.ts";

/** One sentence about one stack. */
export interface AccessChange {
  /** Null for what concerns the whole repository, such as its policy. */
  stack: string | null;
  direction: Direction;
  text: string;
}

/** The text of `access.json`, by stack. */
export type AccessTexts = Map<string, string>;

export interface AccessDiff {
  changes: AccessChange[];
  details: Detail[];
}

const ORDER: Direction[] = ["widen", "narrow", "neutral"];

/** Widening comes first, and within it the riskiest of any stack. `shared` concerns no one stack. */
export function compareStacks(
  before: AccessTexts,
  after: AccessTexts,
  catalog: Catalog,
  shared: Finding[] = [],
): AccessDiff {
  const gone = [...before].filter(([stack]) => !after.has(stack));
  const compared = sortedSet([...before.keys(), ...after.keys()]).map((stack) => {
    const is = parse(stack, after.get(stack)) ?? {};
    const { findings, details } = compareStack(parse(stack, before.get(stack)), is, catalog);
    const renamed = before.has(stack)
      ? []
      : gone.flatMap(([name, text]) => movedComponents(name, parse(name, text), is));
    return { stack, findings: [...findings, ...renamed], details };
  });
  const all = [
    ...withRisk("trust", shared).map((finding) => ({ stack: null, ...finding })),
    ...compared.flatMap(({ stack, findings }) =>
      findings.map((finding) => ({ stack, ...finding })),
    ),
  ];
  const rankOf = ({ direction, risk = "other" }: Finding): number =>
    ORDER.indexOf(direction) * RISKS.length + (direction === "widen" ? RISKS.indexOf(risk) : 0);
  const changes = all
    .sort((a, b) => rankOf(a) - rankOf(b))
    .map(({ risk: _risk, ...change }) => change);
  // The details follow the order of the changes, so that the riskiest stack's are the last to be cut.
  const detailsByStack = new Map(
    compared.map(({ stack, details }) => [stack, details.map((each) => ({ stack, ...each }))]),
  );
  const stacks = new Set(changes.map(({ stack }) => stack ?? ""));
  return { changes, details: [...stacks].flatMap((stack) => detailsByStack.get(stack) ?? []) };
}

function compareStack(
  before: Reviewed | undefined,
  after: Reviewed,
  catalog: Catalog,
): { findings: Finding[]; details: Omit<Detail, "stack">[] } {
  try {
    if (before)
      return { findings: compareAccess(before, after, catalog), details: detailsOf(before, after) };
  } catch {
    // A damaged base file must not fail the diff, or the pull request that fixes it would be blocked.
  }
  const damaged = after.stack
    ? [widen("the base's access.json is damaged, so all of this counts as new")]
    : [];
  return {
    findings: [...damaged, ...compareAccess({}, after, catalog)],
    details: detailsOf({}, after),
  };
}

/** A stack that is renamed is one removed and one added, and a component may change on the way. */
function movedComponents(from: string, before: Reviewed | undefined, after: Reviewed): Finding[] {
  const old = Array.isArray(before?.components) ? before.components : [];
  return (after.components ?? []).flatMap(({ name, attributes }) => {
    const was = old.find((each) => each?.name === name);
    const fields = was ? changedFields(was.attributes ?? {}, attributes) : [];
    const text = `${name} differs from the ${name} of the removed stack ${from}: ${fields.join("; ")}`;
    return fields.length > 0 ? withRisk("write", [widen(text)]) : [];
  });
}

/** An absent file is empty, and a damaged one is undefined. */
function parse(stack: string, text: string | undefined): Reviewed | undefined {
  if (text === undefined) return {};
  let file: unknown;
  try {
    file = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
  if (!isRecord(file)) return undefined;
  if (Number(file.version) > 1) {
    throw failure(
      "A newer gen-stack wrote the base's file.",
      "Upgrade gen-stack.",
      `${GENERATED}/${stack}/${ACCESS_FILE}`,
    );
  }
  return file.version === 1 ? file : undefined;
}
