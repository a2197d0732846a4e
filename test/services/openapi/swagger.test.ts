import { beforeAll, expect, it } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { openClient } from "../../support/server.ts";
import { STRING, startApi } from "./support.ts";

const list = (name, place, collectionFormat) => ({
  name,
  in: place,
  type: "array",
  items: STRING,
  collectionFormat,
});
const FORMATS = ["csv", "ssv", "tsv", "pipes", "multi"];
const HOSTILE = '${1+1} */ {{x}} "quoted" `tick`';

const DOCUMENT = {
  swagger: "2.0",
  basePath: "/api/v2/",
  definitions: { Pet: { required: ["name"], properties: { name: STRING } } },
  paths: {
    "/pets/{name}": { get: { operationId: "pet" } },
    "/pets": {
      get: {
        operationId: "list",
        description: HOSTILE,
        parameters: FORMATS.map((format) => list(format, "query", format)),
      },
      post: {
        operationId: "add",
        parameters: [{ name: "pet", in: "body", schema: { $ref: "#/definitions/Pet" } }],
      },
      put: { operationId: "form", parameters: [list("tags", "formData")] },
      patch: {
        operationId: "upload",
        parameters: [{ name: "photo", in: "formData", type: "file" }],
      },
    },
  },
};

let fake;
let server;

async function sent(tool, input, client = server) {
  await client.call(tool, input);
  return fake.requests.at(-1);
}

beforeAll(async () => {
  fake = await startFakeHttp(() => ({}));
  const attributes = { url: fake.url, base_path: "${BASE:-}", encoded_slashes: true };
  server = await startApi(DOCUMENT, attributes);
});

it("writes each collection format below the base path", async () => {
  const input = Object.fromEntries(FORMATS.map((format) => [format, ["a", "b"]]));
  expect((await sent("api_list", input)).target).toBe(
    "/api/v2/pets?csv=a,b&ssv=a%20b&tsv=a%09b&pipes=a%7Cb&multi=a&multi=b",
  );
});

it("lets base_path replace the document's", async () => {
  expect((await sent("api_list", {}, await openClient(server, { BASE: "/" }))).target).toBe(
    "/pets",
  );
});

it("sends a body parameter as JSON, once it fits its schema", async () => {
  expect((await server.fail("api_add", { body: {} })).error).toContain("body.name is required");
  expect((await sent("api_add", { body: { name: "Rex" } })).body.toString()).toBe('{"name":"Rex"}');
});

it("sends formData as a form, or as multipart where it holds a file", async () => {
  expect((await sent("api_form", { body: { tags: ["a", "b"] } })).body.toString()).toBe("tags=a,b");
  const { headers, body } = await sent("api_upload", { body: { photo: { text: "a\nb" } } });
  const form = await new Response(body, { headers }).formData();
  expect(await form.get("photo").text()).toBe("a\nb");
});

it("with encoded_slashes, sends a slash but no dot segment", async () => {
  expect((await sent("api_pet", { name: "a/b" })).target).toBe("/api/v2/pets/a%2Fb");
  expect((await server.fail("api_pet", { name: "../b" })).error).toContain("one segment");
});

it("keeps a description as text", async () => {
  const { description } = (await server.tools()).find(({ name }) => name === "api_list");
  expect(description).toContain(HOSTILE);
});
