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
  [{ max_access: "read", labels: { env: "dev" } }, []],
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
