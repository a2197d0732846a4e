import type { IncomingMessage } from "node:http";
import type { HttpRoute, Outcome, Runtime } from "../../runtime/for-extensions.ts";
import { HttpRefusal, isRecord, readJson } from "../../runtime/for-extensions.ts";

const STATUS: Partial<Record<Outcome, number>> = {
  ok: 200,
  invalid: 400,
  refused: 403,
  timeout: 504,
};

/** The metadata API: three tools exposed as plain HTTP routes, with the same limits and audit. */
export function metadataRoutes({ pipeline }: Runtime): HttpRoute[] {
  const route = (
    method: HttpRoute["method"],
    path: RegExp,
    tool: string,
    inputOf: (request: IncomingMessage, match: string[]) => unknown,
  ): HttpRoute => ({
    method,
    path,
    async answer(request, match, identify) {
      const caller = await identify();
      const input = await inputOf(request, match);
      if (!isRecord(input)) throw new HttpRefusal(400, "The request body is not a JSON object.");
      const traceparent = request.headers.traceparent?.toString();
      const call = { caller, tool, arguments: input, traceparent };
      const { outcome, text } = await pipeline.call({ ...call, via: "metadata" });
      const busy = outcome === "refused" && JSON.parse(text).retry;
      return { status: busy ? 429 : (STATUS[outcome] ?? 500), json: text };
    },
  });
  return [
    route("POST", /^\/metadata\/q$/, "query_topology", readJson),
    route("GET", /^\/metadata\/structure$/, "get_stack_structure", ({ url = "" }) => {
      const parameters = [...new URLSearchParams(url.split("?")[1])];
      return Object.fromEntries(parameters.map(([name, value]) => [name, Number(value)]));
    }),
    route(
      "GET",
      /^\/metadata\/fields\/([^/]+)$/,
      "get_available_fields",
      (_request, [, component]) => ({
        component,
      }),
    ),
  ];
}
