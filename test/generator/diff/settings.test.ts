import fc from "fast-check";
import { expect, it } from "vitest";
import { describeAccess } from "../../../generator/access/describe.ts";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { fromMcp, plan } from "../../support/stacks.ts";

/** Each value lets the server do more than those before it. */
const RISING = {
  key: [{ allow: ["pg_query"] }, { allow: ["pg_*"] }, {}, { access: "write" }],
  tables: [{ t: ["a"] }, { t: ["a", "b"] }, { t: "all" }, { t: "all", u: ["a"] }, undefined],
  agent: [{}, { access: "approve", shell: true }, { access: "write", shell: true }],
  mode: ["monitor", "act"],
  topic: ["Check the cache.", "Check the cache and the database."],
  enabled: [false, true],
  writes: [true, false],
  replicas: [1, 2],
  calls: [10, 20, undefined],
  clients: [["a"], ["a", "b"], undefined],
};

/** Each value lets it do something that no other does. */
const APART = {
  host: ["db-1", "db-2"],
  namespace: ["one", "two"],
  command: ["ping {namespace}", "pong {namespace}"],
  sql: ["select $1", "select $1, 2"],
  claim: ["email", "sub", undefined],
  issuer: ["https://a.example.com", "https://b.example.com"],
  secrets: [
    ["${A}", "${B}"],
    ["${B}", "${A}"],
  ],
  image: ["ours/mcp", "theirs/mcp"],
  gateway: ["internal", "public"],
  cron: ["0 * * * *", "* * * * *"],
  model: ["small", "large"],
};
const GENES = { ...RISING, ...APART };

/** A stack with tasks has one replica, so it is either that or replicated. */
function accessOf(places, withTask) {
  const gene = Object.fromEntries(Object.entries(places).map(([key, at]) => [key, GENES[key][at]]));
  const { issuer, secrets, host, sql, claim, writes } = gene;
  const egress_cidrs = ["10.0.0.0/24"];
  const attributes = {
    api_keys: { team: { key: "${KEY}", ...gene.key } },
    oidc: { issuer, audience: "mcp", client_id: "mcp", client_secret: secrets[0] },
    tracing: { endpoint: "https://spans.example.com", token: secrets[1] },
    rate_limit: gene.calls && { calls_per_minute: gene.calls },
    client_namespaces: gene.clients,
    gateway: { type: "ingress", class: gene.gateway },
    image: gene.image,
    replicas: withTask ? 1 : gene.replicas,
  };
  const agent = { ai_api_key: "${AI}", ai_model: gene.model, agent_enabled: gene.enabled };
  const task = { task_description: gene.topic, agent_mode: gene.mode, cron_expression: gene.cron };
  const parts = {
    m: { type: "agent", attributes: agent },
    t: { type: "ai_task", attributes: task },
  };
  const planned = plan({
    domain: "example.com",
    components: {
      mcp: { type: "mcp", attributes, egress_cidrs, sub_components: withTask ? parts : {} },
      cache: { type: "valkey" },
      db: {
        type: "postgres",
        namespace: gene.namespace,
        egress_cidrs,
        attributes: { host },
        sub_components: { orders: { type: "database" } },
        checks: { a: { tcp: "db-1:5432" }, b: { tcp: "db-2:5432" }, c: { command: gene.command } },
        queries: { q: { description: "Q.", sql, writes, params: [{ name: "p", claim }] } },
      },
    },
    links: fromMcp(
      { to: "cache", access: "write" },
      { to: "db/orders", access: "approve", tables: gene.tables },
      { to: "stack_agent", ...gene.agent },
    ),
  });
  expect(planned.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  return describeAccess(planned.plan);
}

const placeIn = (values) => fc.nat(values.length - 1);
const places = fc.record(
  Object.fromEntries(Object.entries(GENES).map(([key, values]) => [key, placeIn(values)])),
);

it.each(Object.keys(GENES))("reports widening when %s grants more, whatever else holds", (key) => {
  const two = fc.uniqueArray(placeIn(GENES[key]), { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(places, two, (others, pair) => {
      const [before, after] = (key in RISING ? pair.toSorted() : pair).map((at) =>
        accessOf({ ...others, [key]: at }, key !== "replicas"),
      );
      expect(compareAccess(after, after)).toEqual([]);
      return compareAccess(before, after).some(({ direction }) => direction === "widen");
    }),
    { seed: 3, numRuns: 12 },
  );
});
