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

interface Reply<Data> {
  status?: string;
  error?: string;
  data?: Data | null;
  warnings?: string[];
  /** These two come only from compatible servers, which took them from the metrics APIs. */
  infos?: string[];
  isPartial?: boolean;
}

/** How gateways and compatible servers answer a method that they do not take. */
const POST_REFUSED = [403, 404, 405, 501];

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

/** Without `data` where a listing is empty. The other fields qualify the data. */
export async function ask<Data>(
  call: LokiCall,
  path: string,
  parameters: HttpRequest["query"],
): Promise<{ data?: Data | null; partial?: true; warnings?: string[]; infos?: string[] }> {
  try {
    const reply = await send<Data>(call, path, parameters);
    if (reply?.status !== "success") throw new Error(reply?.error ?? "not a Loki API reply");
    const { data, isPartial, warnings, infos } = reply;
    return {
      data,
      ...(isPartial && { partial: true }),
      ...(warnings?.length && { warnings }),
      ...(infos?.length && { infos }),
    };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    const [, next] = Object.entries(ADVICE).find(([text]) => error.body.includes(text)) ?? [];
    throw next ? new ToolError(error.message, { next }) : error;
  }
}

/** Queries go in the body, since gateways limit the length of a URL, unless only GET is taken. */
async function send<Data>(
  { client, signal }: LokiCall,
  route: string,
  parameters: HttpRequest["query"],
): Promise<Reply<Data>> {
  const path = `/loki/api/v1${route}`;
  if (route.startsWith("/query")) {
    try {
      return await client.json({ method: "POST", safe: true, path, form: parameters, signal });
    } catch (error) {
      if (!(error instanceof HttpError && POST_REFUSED.includes(error.status))) throw error;
    }
  }
  return client.json({ path, query: parameters, signal });
}

async function labelNames(call: LokiCall): Promise<string[]> {
  return (await ask<string[]>(call, "/labels", period(timeRange({})))).data ?? [];
}
