import { expect, it } from "vitest";
import { enforcePolicy } from "../../generator/access/policy/enforce.ts";
import { plan, shop } from "../support/stacks.ts";

function breaches(stack, rule) {
  const planned = plan(stack).plan;
  enforcePolicy(planned, [{ name: "r", ...rule }]);
  return planned.stack.source.diagnostics
    .filter(({ severity }) => severity === "error")
    .map(({ message }) => message);
}

it("applies a rule only to a stack that has all of its labels", () => {
  const rule = { max_access: "read", labels: { env: "prod", team: "shop" } };
  const labelled = (labels) => ({ ...shop({ to: "cache", access: "write" }), labels });
  expect(breaches(labelled({ env: "prod" }), rule)).toEqual([]);
  expect(breaches(labelled({ ...rule.labels, tier: "web" }), rule)).toEqual([
    'The policy "r" allows at most read access to cache.',
  ]);
});

it("holds shell to a rule for one type of backend, since a command can reach any", () => {
  const rule = { max_access: "read", types: ["postgres"] };
  const link = { to: "stack_agent", access: "write" };
  expect(breaches(shop("db", link), rule)).toEqual([]);
  expect(breaches(shop("db", { ...link, shell: true }), rule)).toEqual([
    'The policy "r" allows at most read access to stack_agent.',
  ]);
});
