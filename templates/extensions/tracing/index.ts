import type { Agent } from "node:http";
import { ROOT_CONTEXT, SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { W3CTraceContextPropagator } from "@opentelemetry/core";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";
import type { Extension } from "../../runtime/for-extensions.ts";
import { agentFor, messageOf } from "../../runtime/for-extensions.ts";

const HEADER = {
  keys: () => ["traceparent"],
  get: (value: unknown, key: string) =>
    key === "traceparent" && typeof value === "string" ? value : undefined,
};

/** One span for each call, under the caller's `traceparent`. A span holds no argument or result. */
export function tracing({ endpoint, token }: { endpoint: string; token?: string }): Extension {
  return ({ config, environment, pipeline, log }) => {
    environment.protectIn(token);
    let url: string;
    let agent: Agent | undefined;
    try {
      url = new URL(environment.resolve(endpoint).replace(/(\/v1\/traces)?\/*$/, "/v1/traces"))
        .href;
      agent = agentFor(new URL(url));
    } catch (error) {
      log(`no traces are sent: ${messageOf(error)}`);
      return {};
    }
    const headers = async (): Promise<Record<string, string>> =>
      token ? { authorization: `Bearer ${environment.resolve(token)}` } : {};
    const routed = agent;
    const httpAgentOptions = routed && (() => routed);
    const provider = new BasicTracerProvider({
      resource: resourceFromAttributes({ "service.name": `${config.stack}-mcp` }),
      spanProcessors: [
        new BatchSpanProcessor(new OTLPTraceExporter({ url, headers, httpAgentOptions })),
      ],
    });
    const tracer = provider.getTracer("gen-stack");
    const propagator = new W3CTraceContextPropagator();

    pipeline.observers.push(
      ({ traceparent }, label, { caller, instance, outcome, duration_ms = 0 }) => {
        const end = performance.now();
        const attributes = {
          "gen_ai.tool.name": label,
          "gen_stack.caller": caller,
          "gen_stack.component": instance,
          "gen_stack.outcome": outcome,
        };
        const options = { kind: SpanKind.SERVER, startTime: end - duration_ms, attributes };
        const parent = propagator.extract(ROOT_CONTEXT, traceparent, HEADER);
        const span = tracer.startSpan(`tools/call ${label}`, options, parent);
        if (outcome !== "ok" && outcome !== "asked") span.setStatus({ code: SpanStatusCode.ERROR });
        span.end(end);
      },
    );
    return { stop: () => provider.shutdown() };
  };
}
