import { describe, expect, it } from "vitest";
import { linksAt } from "../../templates/runtime/define/expiry.ts";
import { Reach } from "../../templates/runtime/define/reach.ts";

const granting = (scope) => ({ target: "c", access: "write", scope, tools: ["set"] });
const withholding = (scope) => ({ target: "c", access: "read", scope, tools: [] });
const prefix = (name) => ({ kind: "keyspace", name, prefix: true });
const database = (name) => ({ kind: "database", name });
const collection = (name, within) => ({ kind: "collection", name, within: database(within) });
const reachOf = (links) => new Reach(links, ({ tools }) => tools.includes("set"));

// The order of the links in a stack file must never decide.
describe.each([
  ["the broader link first", (...links) => reachOf(links)],
  ["the narrower link first", (...links) => reachOf(links.toReversed())],
])("with %s", (_order, reach) => {
  it("lets the longer prefix decide", () => {
    const found = reach(granting(prefix("cart:")), withholding(prefix("cart:paid:")));
    expect(found.allows("keyspace", "cart:1")).toBe(true);
    expect(found.allows("keyspace", "cart:paid:1")).toBe(false);
  });

  it("lets a sub-component decide over the bare component", () => {
    const found = reach(granting(), withholding(database("billing")));
    expect(found.allows("database", "orders")).toBe(true);
    expect(found.allows("database", "billing")).toBe(false);
  });

  it("lets a nested scope decide over the one around it, though its name is shorter", () => {
    const found = reach(granting(database("orders")), withholding(collection("pii", "orders")));
    expect(found.allows("collection", "items", database("orders"))).toBe(true);
    expect(found.allows("collection", "pii", database("orders"))).toBe(false);
  });

  it("does not hand an expired link's scope to the broader link", () => {
    const expired = { ...granting(database("billing")), expires: "2030-01-01T00:00:00Z" };
    const found = reach(...linksAt([granting(), expired], Date.parse(expired.expires)));
    expect(found.allows("database", "billing")).toBe(false);
  });
});

it.each(["orders_archive", "order", "Orders"])("does not take %s for orders", (name) => {
  expect(reachOf([granting(database("orders"))]).allows("database", name)).toBe(false);
});

it("does not take a name that only contains a prefix for one that starts with it", () => {
  expect(reachOf([granting(prefix("cart:"))]).allows("keyspace", "old:cart:1")).toBe(false);
});

it("keeps a nested scope apart from its namesake in another scope", () => {
  const reach = reachOf([granting(collection("items", "orders"))]);
  expect(reach.allows("collection", "items", database("orders"))).toBe(true);
  expect(reach.allows("collection", "items", database("billing"))).toBe(false);
});

it("counts a link to the whole component as confined once a part is withheld", () => {
  expect(reachOf([granting()]).confined).toBe(false);
  expect(reachOf([granting(), withholding(database("billing"))]).confined).toBe(true);
});
