import {
  type Call,
  type HttpClient,
  HttpError,
  type HttpRequest,
  ToolError,
} from "gen-stack/runtime";

export type PrometheusCall = Call<HttpClient>;

/** What qualifies the data. Spread it into the result. */
export interface Notes {
  partial?: true;
  warnings?: string[];
  infos?: string[];
}

export interface Answer<Data> {
  data: Data;
  notes: Notes;
}

interface Reply<Data> {
  status?: string;
  data: Data;
  error?: string;
  warnings?: string[];
  infos?: string[];
  /** From a VictoriaMetrics cluster, when some of its storage nodes did not answer. */
  isPartial?: boolean;
}

const PARTIAL = "The server marked this reply as partial: some of its data is missing.";

export function get<Data>(
  call: PrometheusCall,
  path: string,
  query?: HttpRequest["query"],
): Promise<Answer<Data>> {
  return ask(call, { path, query });
}

/** Queries go in the body, since proxies limit the length of a URL, unless only GET is taken. */
export async function post<Data>(
  call: PrometheusCall,
  path: string,
  parameters: HttpRequest["form"],
): Promise<Answer<Data>> {
  const form = { ...parameters, timeout: call.limits.timeout_seconds };
  try {
    return await ask(call, { method: "POST", safe: true, path, form });
  } catch (error) {
    if (!mayRefusePost(error)) throw error;
    return get(call, path, form);
  }
}

export function mergeNotes(answers: Answer<unknown>[]): Notes {
  const all = answers.map(({ notes }) => notes);
  return notesOf({
    isPartial: all.some(({ partial }) => partial),
    warnings: all.flatMap(({ warnings = [] }) => warnings),
    infos: all.flatMap(({ infos = [] }) => infos),
  });
}

/**
 * Servers and proxies refuse a POST with any of these. A 400 or 500 in the API's own form is about
 * the query, which would fail again.
 */
function mayRefusePost(error: unknown): boolean {
  if (!(error instanceof HttpError)) return false;
  if ([403, 404, 405, 501].includes(error.status)) return true;
  return [400, 500].includes(error.status) && !error.body.includes('"errorType"');
}

async function ask<Data>(
  { client, signal }: PrometheusCall,
  request: Omit<HttpRequest, "signal">,
): Promise<Answer<Data>> {
  try {
    const path = `/api/v1${request.path}`;
    const reply = await client.json<Reply<Data>>({ ...request, path, signal });
    if (reply?.status !== "success") throw new Error(reply?.error ?? "not a Prometheus API reply");
    return { data: reply.data, notes: notesOf(reply) };
  } catch (error) {
    if (!(error instanceof HttpError && error.body.includes("no org id"))) throw error;
    const next = "Ask the server's operator to set the component's tenant.";
    throw new ToolError(error.message, { next });
  }
}

function notesOf(reply: Omit<Reply<unknown>, "data">): Notes {
  const warnings = [...new Set([...(reply.warnings ?? []), ...(reply.isPartial ? [PARTIAL] : [])])];
  const infos = [...new Set(reply.infos)];
  return {
    ...(reply.isPartial && { partial: true }),
    ...(warnings.length > 0 && { warnings }),
    ...(infos.length > 0 && { infos }),
  };
}
