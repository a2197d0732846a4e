import { setTimeout as sleep } from "node:timers/promises";
import { type Caller, mayUse } from "../define/caller.ts";
import type { Limits, Scope } from "../define/config.ts";
import { ApprovalNeeded, refusal } from "../define/errors.ts";
import type { ListedTool } from "../define/listing.ts";
import type { Redactor } from "../environment/redactor.ts";
import { startOf } from "../results/bytes.ts";
import { fitResult } from "../results/fit.ts";
import { type Approvals, InvalidState } from "./approval.ts";
import type { Audit, AuditRecord } from "./audit.ts";
import type { CallRequest, CallResult } from "./call.ts";
import { explainFailure, unknownTool } from "./failures.ts";
import type { Limiter } from "./limiter.ts";
import { Metrics } from "./metrics.ts";
import type { RateLimit } from "./rate-limit.ts";
import type { Entry, Registry, Route } from "./registry.ts";
import { checkScopes, requireScopes } from "./scope-check.ts";
import { validateInput } from "./validation.ts";

const LONGEST_ERROR = 2000;

interface Parts {
  registry: Registry;
  limits: Limits;
  limiter: Limiter;
  rateLimit: RateLimit | undefined;
  approvals: Approvals;
  redactor: Redactor;
  audit: Audit;
}

/** The state collected during one call, for its audit line and its error message. */
interface Attempt {
  request: CallRequest;
  /** A name from a fixed set, so that it is safe to use as a metric label. */
  label: string;
  instance?: string;
  approved?: true;
  /** The write may have started, so a failure must not be marked retryable. */
  writing?: true;
}

/** Called after each call has ended. */
export type Observer = (request: CallRequest, label: string, record: AuditRecord) => void;

/**
 * Every call reaches its handler through this class, which applies rate, permission, validation, scope,
 * approval, limits, redaction and audit.
 */
export class Pipeline {
  readonly metrics = new Metrics();
  readonly observers: Observer[] = [];
  readonly #parts: Parts;
  #open = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  list(caller: Caller): ListedTool[] {
    return this.entries(caller).map((entry) => entry.listed);
  }

  entries(caller: Caller): Entry[] {
    return [...this.#parts.registry.entries.values()].filter((entry) => permits(caller, entry));
  }

  permits(caller: Caller, tool: string): boolean {
    const entry = this.#parts.registry.entries.get(tool);
    return entry !== undefined && permits(caller, entry);
  }

  call(request: CallRequest): Promise<CallResult> {
    const entry = this.#parts.registry.entries.get(request.tool);
    const attempt = { request, label: entry ? request.tool : "unknown" };
    return this.#conclude(attempt, () => this.#run(attempt, entry));
  }

  /**
   * Runs work other than a tool call, such as reading a resource, under the same limits and audit.
   */
  perform(request: CallRequest, label: string, work: () => Promise<unknown>): Promise<CallResult> {
    return this.#conclude({ request, label }, () => {
      this.#parts.rateLimit?.take(request.caller.name);
      return work();
    });
  }

  /** Waits until each call that has begun has ended, and cancels those that outlast the grace. */
  async settled(graceMs: number): Promise<void> {
    const deadline = performance.now() + graceMs;
    do {
      if (performance.now() > deadline) this.#parts.limiter.cancelAll();
      await sleep(5);
    } while (this.#open > 0);
  }

  async #run(attempt: Attempt, entry: Entry | undefined): Promise<object> {
    const { caller, tool, signal } = attempt.request;
    // First, so that guessing at tool names is limited too.
    this.#parts.rateLimit?.take(caller.name);
    if (!entry || !permits(caller, entry)) throw unknownTool(tool);
    const valid = await validateInput(entry.listed, attempt.request.arguments);
    const route = chooseRoute(entry, valid.instance);
    attempt.instance = route.instance.name;
    const { input, scopes } = checkScopes(entry.tool, valid, route);
    const permitWrite = (): Promise<void> => this.#permitWrite(attempt, route, scopes);
    if (entry.tool.access === "write") await permitWrite();
    const reach = attempt.approved ? route.reach : route.unapproved;
    const target = { instance: route.instance, reach, caller, signal, permitWrite };
    return this.#parts.limiter.run(target, (call) => entry.tool.handler(input, call));
  }

  async #permitWrite(attempt: Attempt, route: Route, scopes: Scope[]): Promise<void> {
    const { approval } = route;
    const { request } = attempt;
    if (request.caller.access !== "write") {
      throw refusal(
        "This caller may only read.",
        "Leave out the part that could change something.",
      );
    }
    if (approval && (await this.#parts.approvals.redeem(request))) attempt.approved = true;
    if (approval?.always && !attempt.approved) throw new ApprovalNeeded(approval.scopes);
    // If only some links need approval, this throws `ApprovalNeeded` when the call uses one of
    // them.
    if (!attempt.approved) requireScopes(route.unapproved, scopes);
    await this.#parts.audit.recordIntent(recordOf(attempt, "intent"));
    attempt.writing = true;
  }

  async #conclude(attempt: Attempt, work: () => Promise<unknown>): Promise<CallResult> {
    const { limits, redactor, audit } = this.#parts;
    const started = performance.now();
    let result: CallResult & { error?: string };
    this.#open += 1;
    try {
      // Redact before truncating: half of a secret would no longer match, and would leak.
      const text = fitResult(redactor.json(JSON.stringify(await work())), limits.result_bytes);
      result = { outcome: "ok", text };
    } catch (error) {
      result = await this.#failure(attempt, error);
    }
    const elapsed = performance.now() - started;
    const { outcome, error } = result;
    const record = recordOf(attempt, outcome, error, Math.round(elapsed * 100) / 100);
    this.metrics.record(attempt.label, outcome, elapsed / 1000);
    await audit.record(record, this.#open > 1);
    this.#open -= 1;
    for (const observe of this.observers) observe(attempt.request, attempt.label, record);
    return result;
  }

  async #failure(attempt: Attempt, cause: unknown): Promise<CallResult & { error?: string }> {
    if (cause instanceof ApprovalNeeded) {
      return this.#parts.approvals.ask(attempt.request, cause.scope).then(
        (question) => ({ outcome: "asked", text: "{}", question }),
        (error: unknown) => this.#failure(attempt, error),
      );
    }
    const failure = explainFailure(
      cause,
      attempt.instance ?? "the server",
      attempt.writing ?? false,
    );
    const clean = (text: string): string => startOf(this.#parts.redactor.text(text), LONGEST_ERROR);
    const error = clean(failure.message);
    const text = JSON.stringify({ error, retry: failure.retry, next: clean(failure.next) });
    const invalidState = cause instanceof InvalidState || undefined;
    return { outcome: failure.outcome, text, error, invalidState };
  }
}

function permits(caller: Caller, { tool, routes }: Entry): boolean {
  const needsPerson = tool.access === "write" && routes.every(({ approval }) => approval?.always);
  return mayUse(caller, tool) && !(caller.unattended && needsPerson);
}

function chooseRoute({ routes, tool }: Entry, name: unknown): Route {
  const route =
    routes.length === 1 ? routes[0] : routes.find((each) => each.instance.name === name);
  if (!route) throw unknownTool(tool.name);
  return route;
}

function recordOf(
  { request, instance, approved }: Attempt,
  outcome: AuditRecord["outcome"],
  error?: string,
  duration_ms?: number,
): AuditRecord {
  const { caller, via, tool, arguments: input } = request;
  return {
    caller: caller.name,
    via,
    tool,
    instance,
    arguments: input,
    approved,
    outcome,
    error,
    duration_ms,
  };
}
