import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { compareAccess } from "../../generator/access/diff/access.ts";
import { comparePolicy } from "../../generator/access/diff/policy.ts";
import { generate, validate, verify } from "../../generator/index.ts";
import { serveHttp } from "../support/http-server.ts";
import { createRepo } from "../support/repo.ts";
import { buildServer } from "../support/server.ts";
import { accessOf, plan, shop } from "../support/stacks.ts";

const [PAST, SOON, LATER] = [
  "2020-01-01T00:00:00Z",
  "2098-01-01T00:00:00Z",
  "2099-01-01T00:00:00Z",
];
const keyed = (key, ...links) => {
  const stack = shop(...links);
  stack.components.mcp = {
    type: "mcp",
    attributes: { api_keys: { guest: { key: "${GUEST}", ...key } } },
  };
  return stack;
};

/** A server whose clock is a file, so that no test waits for a moment to come. */
async function serveAt(built, env) {
  const clock = createRepo({ now: PAST });
  const source = `import { readFileSync } from "node:fs";
    Date.now = () => Date.parse(readFileSync(${JSON.stringify(clock.path("now"))}, "utf8"));`;
  clock.write("clock.mjs", source);
  const server = await serveHttp(built, env, {
    nodeFlags: ["--import", `${pathToFileURL(clock.path("clock.mjs"))}`],
  });
  const tools = async () => (await server.rpc("tools/list")).result.tools;
  return { ...server, tools, setTime: (time) => writeFileSync(clock.path("now"), time) };
}

it("ends a link and a key in the running server, and never falls back to a broader link", async () => {
  const links = [
    "cache",
    { to: "cache/carts", access: "write", expires: SOON },
    { to: "metrics", expires: LATER },
    "stack_agent",
  ];
  const server = await serveAt(await buildServer(keyed({ expires: SOON }, ...links)), {
    GUEST: "guest-key",
  });
  const names = async () => (await server.tools()).map(({ name }) => name);
  const asGuest = () =>
    server.send("/mcp", {
      key: "guest-key",
      body: { jsonrpc: "2.0", id: 1, method: "tools/list" },
    });

  server.setTime("2097-12-31T23:59:59.999Z");
  expect(await names()).toContain("valkey_set");
  expect((await asGuest()).status).toBe(200);

  server.setTime(SOON);
  expect(await names()).not.toContain("valkey_set");
  expect((await server.call("valkey_set", { key: "cart:1", value: "" })).error).toContain(
    "not available",
  );
  expect((await server.call("valkey_get", { key: "cart:1" })).error).toContain("no access");
  expect((await server.tools()).find(({ name }) => name === "valkey_get").description).toContain(
    'all but keyspace "cart:*"',
  );
  expect(await asGuest()).toMatchObject({ status: 401, text: expect.stringContaining("expired") });
  expect((await names()).join()).toContain("prom");

  server.setTime(LATER);
  expect((await names()).join()).not.toContain("prom");
  const { results } = await server.call("list_components");
  expect(results.find(({ name }) => name === "metrics").access).toBe("none");
});

it("generates what has expired like anything else, warns of it, and verifies that it is absent", async () => {
  const { repo } = await buildServer(
    keyed({ expires: PAST }, { to: "cache", expires: PAST }, { to: "stack_agent", expires: PAST }),
  );
  expect(repo.json("generated/s/access.json").links).toContainEqual({
    scope: "cache",
    expires: PAST,
  });
  expect((await generate({ root: repo.root, check: true })).diagnostics).toEqual([]);
  const { ok, diagnostics } = await validate(repo);
  expect([ok, ...diagnostics.map(({ message }) => message.split(" expired")[0]).sort()]).toEqual([
    true,
    "The key guest",
    "The link to cache",
    "The link to stack_agent",
  ]);
  expect((await verify({ root: repo.root })).stacks).toMatchObject([{ tools: 0, findings: [] }]);
});

describe("expires", () => {
  it.each([
    ["2099-01-01T01:30:00+01:30", LATER],
    ["2099-01-01t00:00:00.9z", LATER],
    ["2099-01-01 00:00:00Z", LATER],
  ])("reads %s", (expires, stored) => {
    expect(accessOf(shop({ to: "cache", expires })).links).toEqual([
      { scope: "cache", expires: stored },
    ]);
  });

  it.each([
    "2099-01-01",
    "2099-01-01T00:00:00",
    "2099-02-30T00:00:00Z",
    "2099-01-01T24:00:00Z",
    "tomorrow",
    "${END}",
    2099,
  ])("refuses %s", (expires) => {
    expect(plan(shop({ to: "cache", expires })).diagnostics).toMatchObject([{ severity: "error" }]);
  });
});

describe("the diff", () => {
  const directions = (before, after) => [
    ...new Set(compareAccess(accessOf(before), accessOf(after)).map((each) => each.direction)),
  ];
  const until = (to, expires) => ({ to, expires });

  it.each([
    ["a later expiry", [until("db", SOON)], [until("db", LATER)]],
    ["a removed expiry", [until("db", SOON)], ["db"]],
    ["an expiring link that a broader one takes over", ["db", until("db/orders", PAST)], ["db"]],
    [
      "a lasting link inside an expiring one",
      [until("db", SOON)],
      [until("db", SOON), "db/orders"],
    ],
    ["a lasting link in place of a broader one that expires", [until("db", SOON)], ["db/orders"]],
  ])("widens on %s", (_what, before, after) => {
    expect(directions(shop(...before), shop(...after))).toContain("widen");
  });

  it("narrows on a new or earlier expiry, and only shows a reason", () => {
    expect(directions(shop("db"), shop(until("db", SOON)))).toEqual(["narrow"]);
    expect(directions(shop(until("db", LATER)), shop(until("db", SOON)))).toEqual(["narrow"]);
    const reasoned = compareAccess(
      accessOf(shop("db")),
      accessOf(shop({ to: "db", reason: "An audit" })),
    );
    expect(reasoned).toMatchObject([
      { direction: "neutral", text: 'the link to db now has the reason "An audit"' },
    ]);
  });

  it("treats a key alike", () => {
    expect(directions(keyed({ expires: SOON }, "db"), keyed({}, "db"))).toEqual(["widen"]);
    expect(directions(keyed({}, "db"), keyed({ expires: SOON }, "db"))).toEqual(["narrow"]);
  });
});

it("lets policy require an expiry on each link that can write", async () => {
  const rule = { name: "ends", require_expiry: true };
  const links = [
    "metrics",
    { to: "db", access: "approve" },
    { to: "cache", access: "write", expires: LATER },
  ];
  const { diagnostics } = await validate(
    createRepo({ "gen-stack.yaml": { policy: [rule] }, "stacks/s.yaml": shop(...links) }),
  );
  expect(diagnostics.map(({ message }) => message)).toEqual([
    'The policy "ends" allows no lasting approve access to db.',
  ]);
  expect(comparePolicy([rule], [{ name: "ends" }])).toMatchObject([{ direction: "widen" }]);
});
