import { expect, it } from "vitest";
import { compareSurface, findHiddenTools } from "../../generator/bundle/verify/surface.ts";
import { unknownTool } from "../../templates/runtime/pipeline/failures.ts";

const input = { type: "object", properties: {}, additionalProperties: false };
const words = { name: "notes_list", title: "List notes", description: "Limited to notebook a." };
const granted = { ...words, input, writes: false, destructive: false, idempotent: true };
const annotations = { readOnlyHint: true, destructiveHint: false, idempotentHint: true };
const served = { ...words, inputSchema: input, annotations };

/** The findings for a server that lists its tools in these pages. */
function findingsFor(...pages) {
  const listTools = async ({ cursor = "0" }) => {
    const next = Number(cursor) + 1;
    return { tools: pages[cursor], nextCursor: next < pages.length ? `${next}` : undefined };
  };
  return compareSurface({ capabilities: {}, listTools }, { tools: [granted] }, []);
}

it("finds nothing in a server that agrees with access.json", async () => {
  expect(await findingsFor([served])).toEqual([]);
});

it("finds a tool whose scope differs", async () => {
  expect(await findingsFor([{ ...served, description: "Limited to notebook b." }])).toEqual([
    "the tool notes_list differs from access.json in its description or scope",
  ]);
});

it("finds an extra tool on a later page of the list", async () => {
  expect(await findingsFor([served], [{ ...served, name: "notes_add" }])).toEqual([
    "the tool notes_add is served, but is not in access.json",
  ]);
});

it("finds a withheld tool that is not listed and still answers", async () => {
  const call = async (name) => ({
    isError: true,
    text: name === "notes_add" ? "not_an_argument is unknown" : unknownTool(name).message,
  });
  expect(await findHiddenTools({ call }, ["notes_add", "notes_delete"])).toEqual([
    "the tool notes_add is not granted, but the server knows it",
  ]);
});
