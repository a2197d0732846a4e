import type { LinkConfig, ScopeInput } from "../../../templates/runtime/for-generator.ts";
import { isRecord, scopeInputsOf } from "../../../templates/runtime/for-generator.ts";
import { FEATURES } from "../../features/index.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { instancesOf } from "../../pipeline/plan/types.ts";

const LIBRARY_TOOL = FEATURES.find(({ builtin }) => builtin?.libraryTool)?.builtin?.libraryTool;

/** A call with one of these outcomes never reached a backend. */
const NO_USE = ["refused", "invalid", "asked"];

/** What one stack's lines in an audit log have used. */
export class Usage {
  readonly callers = new Set<string>();
  /** By the link's target. */
  readonly tools = new Map<string, Set<string>>();
  calls = 0;
  first: string | undefined;
  last: string | undefined;
  readonly #stack: string;
  readonly #links: Map<string, LinkConfig[]>;
  /** By tool, its inputs that name a scope. */
  readonly #marks: Map<string, ScopeInput[]>;

  constructor(plan: Plan) {
    this.#stack = plan.stack.name;
    this.#links = new Map(instancesOf(plan).map(({ config }) => [config.name, config.links]));
    const declared = plan.services.flatMap(({ tools }) => tools.map((tool) => tool.declaration));
    this.#marks = new Map(declared.map((tool) => [tool.name, scopeInputsOf(tool)]));
  }

  add(line: string): void {
    const { stack, time, caller, tool, instance, via, outcome, arguments: input } = parse(line);
    if (stack !== this.#stack || typeof time !== "string") return;
    if (outcome !== "intent") this.calls += 1;
    if (this.first === undefined || time < this.first) this.first = time;
    if (this.last === undefined || time > this.last) this.last = time;
    this.callers.add(`${caller}`);
    if (NO_USE.includes(`${outcome}`)) return;

    // Resources and prompts are enabled by one tool, so using them counts as using that tool.
    const name = `${via === "resource" || via === "prompt" ? LIBRARY_TOOL : tool}`;
    const links =
      typeof instance === "string" ? this.#links.get(instance) : [...this.#links.values()].flat();
    const granting = (links ?? []).filter(({ tools }) => tools.includes(name));
    const marks = this.#marks.get(name) ?? [];
    for (const { target } of linksUsed(granting, marks, isRecord(input) ? input : {})) {
      this.tools.set(target, (this.tools.get(target) ?? new Set()).add(name));
    }
  }
}

/**
 * The links that a call may have used. Audit lines name no link, so every possible match counts.
 */
function linksUsed(
  granting: LinkConfig[],
  marks: ScopeInput[],
  input: Record<string, unknown>,
): LinkConfig[] {
  const argumentFor = ({ scope }: LinkConfig): unknown => {
    if (!scope) return undefined;
    const mark = marks.find(({ kind }) => kind === scope.kind);
    const isEncoded = mark?.encoding !== undefined && input[mark.encoding] === "base64";
    return isEncoded ? undefined : input[mark?.input ?? scope.kind];
  };
  const isNamed = (link: LinkConfig): boolean => {
    const given = argumentFor(link);
    if (typeof given !== "string" || !link.scope) return false;
    return link.scope.prefix ? given.startsWith(link.scope.name) : given === link.scope.name;
  };
  // One statement can reach into several databases.
  const inStatement = (name: string): boolean =>
    `${input.sql ?? ""}`.toLowerCase().includes(name.toLowerCase());
  const spansDatabases = /\b(from|join|into|update)\s+[\w`"]+\s*\./i.test(`${input.sql ?? ""}`);
  return granting.filter((link) => {
    if (!link.scope) return !granting.some(isNamed) || spansDatabases;
    return argumentFor(link) === undefined || isNamed(link) || inStatement(link.scope.name);
  });
}

function parse(line: string): Record<string, unknown> {
  try {
    const record: unknown = JSON.parse(line);
    return isRecord(record) ? record : {};
  } catch {
    return {};
  }
}
