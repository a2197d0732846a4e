import { type Call, type HttpClient, type HttpRequest, ToolError } from "gen-stack/runtime";

/** The most that the search API returns at once. */
const CHUNK = 5000;
const MOST_CHUNKS = 10;

export interface Grafana {
  http: HttpClient;
  headers(): Record<string, string>;
}

export type GrafanaCall = Call<Grafana>;

export interface Hit {
  uid: string;
  title: string;
  tags?: string[];
  /** For a folder, its parent. */
  folderUid?: string;
}

/** `route` is under `/api`, unless it starts with `/apis/`, where the newer APIs are. */
export function ask<Reply>(
  { client, signal }: GrafanaCall,
  route: string,
  request: Pick<HttpRequest, "method" | "query" | "json"> = {},
): Promise<Reply> {
  const path = route.startsWith("/apis/") ? route : `/api${route}`;
  return client.http.json({ ...request, path, headers: client.headers(), signal });
}

/** Every hit, since the API gives no total and knows nothing of the links. */
export async function search(call: GrafanaCall, query: HttpRequest["query"]): Promise<Hit[]> {
  const hits: Hit[] = [];
  for (let page = 1; page <= MOST_CHUNKS; page += 1) {
    const chunk = await ask<Hit[]>(call, "/search", { query: { ...query, limit: CHUNK, page } });
    hits.push(...chunk);
    if (chunk.length < CHUNK) return hits;
  }
  throw new ToolError(`Grafana found ${hits.length} or more.`, { next: "Add a search or a tag." });
}
