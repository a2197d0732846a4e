import {
  type Call,
  createHttpClient,
  defineService,
  formatTime,
  type HttpClient,
  HttpError,
  type HttpRequest,
  ToolError,
  timeRange,
} from "gen-stack/runtime";

export type LokiCall = Call<HttpClient>;

/** What to do about the errors for which the status alone gives the wrong advice. */
const ADVICE: Record<string, string> = {
  "no org id": "Ask the server's operator to set the component's tenant.",
  "log queries are not supported": "Read log lines with a range query.",
  "max entries limit":
    "Lower limit. One line more than it is asked for, to tell if there are more.",
  "maximum number of series": "Aggregate with sum by, or narrow the selector.",
};

export const loki = defineService<HttpClient>({
  connect: (settings) => createHttpClient(settings),
  close: (client) => client.close(),
  probe: async (call) => `listed ${(await labelNames(call)).length} labels`,
  schema: async (call) => (await labelNames(call)).map((name) => `label ${name}`),
});

/** Always sent, and as RFC 3339: Loki reads an integer as seconds or nanoseconds by its length. */
export function period({ start, end }: { start: bigint; end: bigint }): Record<string, string> {
  return { start: formatTime(start), end: formatTime(end) };
}

/** Without `data` where a listing is empty. A warning can mean that the data is partial. */
export async function ask<Data>(
  { client, signal }: LokiCall,
  path: string,
  parameters: HttpRequest["query"],
): Promise<{ data?: Data | null; warnings?: string[] }> {
  // Queries go in the body, since gateways limit the length of a URL.
  const request = path.startsWith("/query")
    ? { method: "POST", safe: true, form: parameters }
    : { query: parameters };
  try {
    const reply = await client.json<{ status?: string; data?: Data; warnings?: string[] }>({
      ...request,
      path: `/loki/api/v1${path}`,
      signal,
    });
    if (reply?.status !== "success") throw new Error("not a Loki API reply");
    return { data: reply.data, ...(reply.warnings?.length && { warnings: reply.warnings }) };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    const [, next] = Object.entries(ADVICE).find(([text]) => error.body.includes(text)) ?? [];
    throw next ? new ToolError(error.message, { next }) : error;
  }
}

async function labelNames(call: LokiCall): Promise<string[]> {
  return (await ask<string[]>(call, "/labels", period(timeRange({})))).data ?? [];
}
