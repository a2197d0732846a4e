import { createHttpClient, defineService, type HttpClient } from "gen-stack/runtime";
import { get, post } from "./api.ts";

export const prometheus = defineService<HttpClient>({
  connect: (settings) => createHttpClient(settings, { errorMessage }),
  close: (client) => client.close(),
  async probe(call) {
    await post(call, "/query", { query: "1" });
    return "answered a query";
  },
  async schema(call) {
    const { data, notes } = await get<string[] | null>(call, "/label/job/values");
    return [...(notes.warnings ?? []), ...(data ?? []).map((job) => `job ${job}`)];
  },
});

function errorMessage(body: string): string | undefined {
  try {
    const { error } = JSON.parse(body);
    return typeof error === "string" ? error : undefined;
  } catch {
    return undefined;
  }
}
