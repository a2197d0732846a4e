import fc from "fast-check";
import { expect, it } from "vitest";
import { describeAccess } from "../../../generator/access/describe.ts";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { rank } from "../../../templates/runtime/define/config.ts";
import { Reach } from "../../../templates/runtime/define/reach.ts";
import { plan } from "../../support/stacks.ts";

const pick = (...values) => fc.constantFrom(...values);
const link = (...patterns) =>
  fc.option(fc.record({ access: pick("read", "approve", "write"), deny: fc.subarray(patterns) }), {
    freq: 3,
  });

const GENES = {
  cache: link("valkey_get", "valkey_set", "valkey_*"),
  "cache/one": link("valkey_get", "valkey_set", "valkey_*"),
  "cache/two": link("valkey_get", "valkey_set", "valkey_*"),
  db: link("pg_query", "pg_execute"),
  "db/orders": link("pg_query", "pg_execute"),
  one: pick("a:", "a:b:", "c:"),
  two: pick("a:b:c:", "a", "d:"),
  database: pick("orders", "billing"),
  host: pick("db-1", "db-2"),
  username: pick("agent", "admin"),
  password: pick("${A}", "${B}"),
  max_rows: pick(500, 1000),
};
const NAMES = ["a", "a:", "a:b:", "a:b:c:", "c:", "d:", "z", "orders", "billing"];

function planOf({ one, two, database, host, username, password, max_rows, ...links }) {
  const keyspace = (prefix) => ({ type: "keyspace", attributes: { prefix } });
  const planned = plan({
    components: {
      mcp: { type: "mcp", attributes: { limits: { max_rows } } },
      cache: { type: "valkey", sub_components: { one: keyspace(one), two: keyspace(two) } },
      db: {
        type: "postgres",
        attributes: { host, username, password },
        sub_components: { orders: { type: "database", attributes: { name: database } } },
      },
    },
    links: Object.entries(links).flatMap(([to, rest]) =>
      rest ? { from: "mcp", to, ...rest } : [],
    ),
  });
  expect(planned.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  return planned.plan;
}

/** What the runtime itself would allow, worked out with no help from access.json. */
function abilities({ services, limits }) {
  const found = new Set([500, limits.max_rows]);
  for (const { config, available } of services.flatMap(({ instances }) => instances)) {
    const kind = config.name === "db" ? "database" : "keyspace";
    for (const { name: tool, access } of available) {
      for (const least of access === "read" ? ["read"] : ["approve", "write"]) {
        const grants = (each) => each.tools.includes(tool) && rank(each.access) >= rank(least);
        const reach = new Reach(config.links, grants);
        for (const name of NAMES.filter((each) => reach.allows(kind, each))) {
          found.add(JSON.stringify([config.attributes, tool, least, name]));
        }
      }
    }
  }
  return found;
}

it("reports widening whenever a mutated stack's server can do more", () => {
  const seen = { more: 0, quiet: 0 };
  const mutation = fc.oneof(
    ...Object.entries(GENES).map(([key, gene]) => fc.record({ [key]: gene })),
  );
  const mutations = fc.array(mutation, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.record(GENES), mutations, (genes, changes) => {
      const [before, after] = [planOf(genes), planOf(Object.assign({}, genes, ...changes))];
      const had = abilities(before);
      const more = [...abilities(after)].some((ability) => !had.has(ability));
      const findings = compareAccess(describeAccess(before), describeAccess(after));
      const widens = findings.some(({ direction }) => direction === "widen");
      seen.more += Number(more);
      seen.quiet += Number(!widens);
      return widens || !more;
    }),
    { seed: 3, numRuns: 600 },
  );
  expect(Math.min(seen.more, seen.quiet)).toBeGreaterThan(120);
});
