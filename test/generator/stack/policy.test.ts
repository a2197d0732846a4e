import { expect, it } from "vitest";
import { generate, validate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";

const STACK = `labels: { env: prod }
components:
  db: { type: cnpg, sub_components: { orders: { type: database } } }
  cache: { type: redis, is_external: true, egress_cidrs: [10.0.0.0/24] }
links:
  - { from: mcp, to: db/orders, access: write }
  - { from: mcp, to: cache, access: approve }
`;

const repoWith = (rule) =>
  createRepo({ "stacks/s.yaml": STACK, "gen-stack.yaml": { policy: [{ name: "r", ...rule }] } });

it.each([
  [{ max_access: "approve" }, [[6, "allows at most approve access to db/orders"]]],
  [{ max_access: "read", types: ["postgres"] }, [[6, "allows at most read access to db/orders"]]],
  [{ require_confined: true }, [[7, "allows no link to the whole of cache"]]],
  [{ deny_tools: ["*_delete*"], types: ["redis"] }, [[7, "denies valkey_delete"]]],
  [{ deny_tools: ["pg_execute"] }, [[6, "denies cnpg_execute"]]],
  [{ forbid: ["external"], labels: { env: "prod" } }, [[7, "forbids external links"]]],
  [{ max_access: "read", labels: { env: "dev" } }, [[4, "covers no stack"]]],
  [{ require_tls: true, types: ["redis"] }, [[4, "requires TLS to cache"]]],
  [{ require_labels: ["env", "team"] }, [[1, "requires the label team"]]],
])("reports the breaches of %j at their lines", async (rule, breaches) => {
  const { diagnostics } = await validate({ root: repoWith(rule).root });
  expect(diagnostics.map(({ line, message }) => [line, message])).toEqual(
    breaches.map(([line, what]) => [line, `The policy "r" ${what}.`]),
  );
});

it.each([
  [{ max_access: "read" }, 'The policy "r"'],
  [{ labels: { env: "Prod" } }, 'spells this label "env: Prod"'],
  [{ labels: { ENV: "prod." } }, 'spells this label "ENV: prod."'],
  [{ labels: { env: "ｐｒｏｄ" } }, "spells this label"],
  [{ max_acess: "read" }, 'Unknown key "max_acess"'],
  [{ types: ["postgress"] }, 'Unknown type "postgress"'],
])("generates nothing under the rule %j", async (rule, expected) => {
  const repo = repoWith(rule);
  await expect(generate({ root: repo.root })).rejects.toThrow(expected);
  expect(repo.has("generated")).toBe(false);
});

it("takes a component with egress_cidrs for external, marked or not", async () => {
  const repo = repoWith({ forbid: ["external"] });
  repo.write("stacks/s.yaml", STACK.replace("is_external: true, ", ""));
  await expect(generate({ root: repo.root })).rejects.toThrow("forbids external links");
});

it("refuses a policy under the wrong extension, which would be passed over", async () => {
  const repo = createRepo({ "stacks/s.yaml": STACK, "gen-stack.yml": "policy: []" });
  await expect(generate({ root: repo.root })).rejects.toThrow("only from gen-stack.yaml");
});

const messagesOf = async (files) =>
  (await validate(createRepo(files))).diagnostics.map(
    ({ severity, message, fix }) => `${severity}: ${message} ${fix}`,
  );
const linking = (type, attributes) => ({
  components: { it: { type, attributes } },
  links: [{ from: "mcp", to: "it" }],
});

it.each([
  [{ labels: { env: "prd" } }, /^warning: .*covers no stack.*"env: prod"/],
  [{ deny_tools: ["pg_exectue"] }, /^warning: "pg_exectue" matches no tool\..*"pg_execute"/],
  [
    { deny_tools: ["kafka_produce"], types: ["postgres"] },
    /^warning: .*matches no tool of postgres/,
  ],
])("warns of a rule that can never apply: %j", async (rule, expected) => {
  const { diagnostics } = await validate(repoWith(rule));
  expect(diagnostics.map(({ severity, message, fix }) => `${severity}: ${message} ${fix}`)).toEqual(
    [expect.stringMatching(expected)],
  );
});

it("does not warn of a denied tool that no stack links yet", async () => {
  expect((await validate(repoWith({ deny_tools: ["kafka_produce"] }))).diagnostics).toEqual([]);
});

it.each([
  ["postgres", { tls: true }, 0],
  ["postgres", { ca_cert: "${CA}" }, 0],
  ["postgres", { ca_cert: "${CA:-}" }, 1],
  ["postgres", { tls: "${TLS:-true}" }, 1],
  ["loki", { url: "https://${HOST}" }, 0],
  ["loki", { url: "${URL}", ca_cert: "${CA}" }, 1],
  ["loki", {}, 1],
])("under require_tls, %s with %j has %i breaches", async (type, attributes, count) => {
  const files = {
    "stacks/s.yaml": linking(type, attributes),
    "gen-stack.yaml": { policy: [{ name: "r", require_tls: true }] },
  };
  expect(await messagesOf(files)).toEqual(
    Array(count).fill(expect.stringContaining("requires TLS")),
  );
});

it.each(["postgres", "mysql", "clickhouse"])("can forbid allow_functions on %s", async (type) => {
  const files = {
    "stacks/s.yaml": linking(type, { allow_functions: ["f"] }),
    "gen-stack.yaml": { policy: [{ name: "r", forbid: ["allow_functions"] }] },
  };
  expect(await messagesOf(files)).toEqual([
    expect.stringContaining("forbids allow_functions on it"),
  ]);
});

it("binds a borrower by the rules on the owner's component, and only for that component", async () => {
  const messages = await messagesOf({
    "gen-stack.yaml": { policy: [{ name: "r", labels: { env: "prod" }, max_access: "read" }] },
    "stacks/owner.yaml": {
      labels: { env: "prod" },
      components: { db: { type: "postgres", shared_with: { dev: "write" } } },
    },
    "stacks/dev.yaml": {
      labels: { env: "dev" },
      components: { lent: { ref: "owner/db" }, own: { type: "postgres" } },
      links: ["lent", "own"].map((to) => ({ from: "mcp", to, access: "write" })),
    },
  });
  expect(messages).toEqual([
    expect.stringContaining('"r", which covers owner/db, allows at most read access to lent'),
  ]);
});
