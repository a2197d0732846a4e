import type { Limits } from "../define/config.ts";
import { type Outcome, refusal } from "../define/errors.ts";
import type { ListedTool } from "../define/listing.ts";
import type { Redactor } from "../environment/redactor.ts";
import { fitResult } from "../results/fit.ts";
import type { Audit } from "./audit.ts";
import { explainFailure } from "./failures.ts";
import type { Limiter } from "./limiter.ts";
import { Metrics } from "./metrics.ts";
import type { Entry, Registry, Route } from "./registry.ts";
import { validateInput } from "./validation.ts";

const LONGEST_ERROR = 2000;

export interface Caller {
  name: string;
}

export interface CallRequest {
  caller: Caller;
  tool: string;
  arguments: Record<string, unknown>;
  signal?: AbortSignal;
}

export interface CallResult {
  outcome: Outcome;
  /** Compact JSON, redacted and within the size limit. */
  text: string;
}

interface Parts {
  registry: Registry;
  limits: Limits;
  limiter: Limiter;
  redactor: Redactor;
  audit: Audit;
}

/** The one way to a handler: permission, validation, limits, handler, redaction, audit. */
export class Pipeline {
  readonly metrics = new Metrics();
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  list(): ListedTool[] {
    return [...this.#parts.registry.entries.values()].map((entry) => entry.listed);
  }

  async call(request: CallRequest): Promise<CallResult> {
    const { registry, limits, limiter, redactor, audit } = this.#parts;
    const started = performance.now();
    const entry = registry.entries.get(request.tool);
    let route: Route | undefined;
    let result: CallResult & { error?: string };
    try {
      if (!entry) throw unknownTool(request.tool);
      const input = await validateInput(entry.listed, request.arguments);
      route = chooseRoute(entry, input.instance);
      const value = await limiter.run(route, request.signal, (call) =>
        entry.tool.handler(input, call),
      );
      // Redaction comes first: a cut could leave half of a secret that no longer matches.
      const text = fitResult(redactor.json(JSON.stringify(value)), limits.result_bytes);
      result = { outcome: "ok", text };
    } catch (error) {
      result = this.#failure(error, route, entry?.tool.access === "write");
    }

    const elapsed = performance.now() - started;
    this.metrics.record(entry ? request.tool : "unknown", result.outcome, elapsed / 1000);
    audit({
      caller: request.caller.name,
      tool: request.tool,
      instance: route?.instance.name,
      arguments: request.arguments,
      outcome: result.outcome,
      error: result.error,
      duration_ms: Math.round(elapsed * 100) / 100,
    });
    return result;
  }

  #failure(cause: unknown, route?: Route, writes = false): CallResult & { error: string } {
    const failure = explainFailure(cause, route?.instance.name ?? "the server", writes);
    const clean = (text: string): string => this.#parts.redactor.text(text).slice(0, LONGEST_ERROR);
    const error = clean(failure.message);
    const text = JSON.stringify({ error, retry: failure.retry, next: clean(failure.next) });
    return { outcome: failure.outcome, text, error };
  }
}

function unknownTool(name: string): Error {
  return refusal(
    `The tool ${JSON.stringify(name)} is not available: it is unknown, not granted or switched off.`,
    "Use a tool from tools/list. More access takes a change to the stack file.",
  );
}

function chooseRoute({ routes, tool }: Entry, name: unknown): Route {
  const route =
    routes.length === 1 ? routes[0] : routes.find((each) => each.instance.name === name);
  if (!route) throw unknownTool(tool.name);
  return route;
}
