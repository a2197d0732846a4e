import { expect, it } from "vitest";
import { accessOf, render, shop } from "../../support/stacks.ts";

const namesOf = (stack) => accessOf(stack).tools.map(({ name }) => name);

it("gives a stack with no links no tool, credential or egress", () => {
  expect(accessOf(shop())).toMatchObject({ tools: [], credentials: [], egress: [] });
  expect(Object.keys(render(shop())).filter((path) => /^(tools|grants)/.test(path))).toEqual([]);
});

it("holds no variable of an unlinked component anywhere", () => {
  const text = Object.values(render(shop("db"))).join();
  expect(text).toContain("DB_PASSWORD");
  expect(text).not.toMatch(/CACHE_(HOST|PASSWORD)/);
});

it("cuts write code and its imports from a read link's tool file", () => {
  const write = render(shop({ to: "db", access: "write" }))["tools/postgres.ts"];
  expect(write).toMatch(/write\.ts[\s\S]*pg_execute/);
  expect(render(shop("db"))["tools/postgres.ts"]).not.toMatch(/write\.ts|pg_execute/);
});

it("lets deny win over allow, and never lets allow raise the access", () => {
  const allow = ["valkey_get", "valkey_set", "valkey_delete"];
  expect(namesOf(shop({ to: "cache", allow }))).toEqual(["valkey_get"]);
  expect(namesOf(shop({ to: "cache", access: "write", allow, deny: ["*_del*"] }))).toEqual([
    "valkey_get",
    "valkey_set",
  ]);
});

it("records the scope that a more specific link takes out", () => {
  const { tools } = accessOf(shop({ to: "db", access: "write" }, "db/billing"));
  expect(tools.find(({ name }) => name === "pg_execute").grants).toEqual([
    { scope: "db", access: "write", except: ["db/billing"] },
  ]);
});

it("keeps variables unresolved, and fills in default addresses", () => {
  expect(accessOf(shop("db", "metrics"))).toMatchObject({
    credentials: [{ variable: "DB_PASSWORD", component: "db" }],
    egress: [
      { to: "db", address: "${DB_HOST:-db.data.svc}:5432" },
      { to: "metrics", address: "http://metrics.metrics.svc.cluster.local:9090" },
    ],
  });
});
