import { startFakeHttp } from "../fake-http.ts";

const operation = (operationId) => ({
  operationId,
  summary: `The operation ${operationId}.`,
  responses: { 200: { description: "Done." } },
});

const SPEC = {
  openapi: "3.0.3",
  info: { title: "Notes", version: "1" },
  paths: {
    "/notes": {
      get: operation("list"),
      post: {
        ...operation("add"),
        parameters: [{ name: "text", in: "query", schema: { type: "string" } }],
      },
    },
  },
};

/** The smallest backend with a read and a write: the tools `<component>_list` and `_add`. */
export async function startNotes(answer = () => ({ ok: true })) {
  const fake = await startFakeHttp(answer);
  return {
    ...fake,
    component: { type: "openapi", attributes: { url: fake.url, spec: "notes.json" } },
    files: { "stacks/notes.json": JSON.stringify(SPEC) },
    writes: () => fake.requests.filter(({ method }) => method === "POST"),
  };
}
