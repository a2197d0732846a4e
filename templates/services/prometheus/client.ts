import {
  type Call,
  createHttpClient,
  defineService,
  type HttpClient,
  type HttpRequest,
} from "gen-stack/runtime";

export type PrometheusCall = Call<HttpClient>;

interface Answer<Data> {
  data: Data;
  /** Spread into the result: a warning can mean that the data is partial. */
  notes: { warnings?: string[] };
}

export const prometheus = defineService<HttpClient>({
  connect: (settings) => createHttpClient(settings, { errorMessage }),
  close: (client) => client.close(),
  async probe(call) {
    await post(call, "/query", { query: "1" });
    return "answered a query";
  },
  async schema(call) {
    const { data } = await get<string[] | null>(call, "/label/job/values");
    return (data ?? []).map((job) => `job ${job}`);
  },
});

export function get<Data>(
  call: PrometheusCall,
  path: string,
  query?: HttpRequest["query"],
): Promise<Answer<Data>> {
  return ask(call, { path, query });
}

/** Queries go in the body, since proxies limit the length of a URL. */
export function post<Data>(
  call: PrometheusCall,
  path: string,
  form: HttpRequest["form"],
): Promise<Answer<Data>> {
  const timeout = call.limits.timeout_seconds;
  return ask(call, { method: "POST", safe: true, path, form: { ...form, timeout } });
}

async function ask<Data>(
  { client, signal }: PrometheusCall,
  request: Omit<HttpRequest, "signal">,
): Promise<Answer<Data>> {
  const reply = await client.json<{
    status?: string;
    data: Data;
    error?: string;
    warnings?: string[];
  }>({
    ...request,
    path: `/api/v1${request.path}`,
    signal,
  });
  if (reply?.status !== "success") throw new Error(reply?.error ?? "not a Prometheus API reply");
  return { data: reply.data, notes: reply.warnings?.length ? { warnings: reply.warnings } : {} };
}

function errorMessage(body: string): string | undefined {
  try {
    return JSON.parse(body).error;
  } catch {
    return undefined;
  }
}
