import { afterAll, beforeAll, expect, it } from "vitest";
import { openapi } from "../../../templates/services/openapi/client.ts";
import { startFastapi } from "../../support/backends/fastapi.ts";
import { inspect } from "../../support/inspect.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { stackOf } from "./support.ts";

const env = { TOKEN: AWKWARD_PASSWORD };
const LARGE = "9007199254740993";

let app;
let attributes;
let server;

beforeAll(async () => {
  app = await startFastapi(env.TOKEN);
  attributes = { url: app.url, token: "${TOKEN}" };
  const stack = stackOf(attributes);
  stack.components.api.type = "fastapi";
  server = await startStack(stack, env, { "api.json": app.document });
});
afterAll(() => app.stop());

it("delivers path, query, header and cookie values unchanged", async () => {
  const input = {
    word: "é ?#%",
    tag: ["a,b", "c&d"],
    exact: true,
    "x-trace": "t 1",
    theme: "dark",
  };
  expect((await server.call("api_echo", input)).body).toEqual(Object.values(input));
});

it("keeps a query and a body field of one name apart", async () => {
  const input = { name: "from the query", body: { id: 1, name: "from the body" } };
  expect(await server.call("api_add_item_items_post", input)).toMatchObject({
    status: 201,
    body: { query: "from the query", body: "from the body" },
  });
});

it("carries a recursive body and a large integer there and back", async () => {
  const item = { id: LARGE, name: "a", parts: [{ id: 2, name: "b", parts: [] }] };
  expect((await server.call("api_add_item_items_post", { body: item })).body.is_exact).toBe(true);
  const { body } = await server.call("api_read_item_items_item_id_get", { item_id: LARGE });
  expect(body).toEqual(item);
});

it("pages through a list", async () => {
  const first = await server.call("api_list_items_items_get", { result_limit: 1 });
  expect(first).toMatchObject({ body: [{ id: 1 }], total: 2, next_offset: 1 });
  const second = await server.call("api_list_items_items_get", { result_offset: 1 });
  expect(second).toMatchObject({ body: [{ id: LARGE }], truncated: false });
});

it("passes on the app's own errors", async () => {
  expect(await server.call("api_delete_item_items_item_id_delete", { item_id: 1 })).toEqual({
    status: 204,
  });
  const missing = await server.fail("api_read_item_items_item_id_get", { item_id: 1 });
  expect(missing.error).toContain("no such item");
  expect((await server.fail("api_echo", { word: "a", code: "1" })).error).toMatch(/422.*regex/);
});

it("names a wrong token as the cause", async () => {
  const client = await openClient(server, { TOKEN: "wrong-one" });
  expect((await client.fail("api_list_items_items_get")).error).toContain("401");
});

it("probes the root, or logs in at health_path", async () => {
  const probe = (more, TOKEN = env.TOKEN) =>
    inspect(openapi, "probe", stackOf({ ...attributes, ...more }), { TOKEN }, server.repo.root);
  expect(await probe({})).toContain("answered 404 at its root");
  expect(await probe({ health_path: "/items" })).toBe("answered 200");
  await expect(probe({ health_path: "/items" }, "wrong-one")).rejects.toThrow("401");
});

it("recovers after a restart", async () => {
  await app.stop();
  expect((await server.fail("api_list_items_items_get")).error).toContain("api is unreachable");
  await app.start();
  expect((await server.call("api_list_items_items_get")).total).toBe(0);
});
