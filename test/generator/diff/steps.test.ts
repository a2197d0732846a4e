import { rmSync } from "node:fs";
import { expect, it } from "vitest";
import { reviewAsMarkdown } from "../../../generator/access/diff/markdown.ts";
import { diff, generate } from "../../../generator/index.ts";
import { commitAll } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

/** The commands, or else the texts, of the steps from one stack to another. `generate` must agree. */
async function stepsFrom(before, after, name = "s") {
  const repo = createRepo({ "stacks/s.yaml": before, "stacks/other.yaml": {} });
  await generate(repo);
  const base = (await commitAll(repo.root)).slice(0, 12);
  rmSync(repo.path("stacks/s.yaml"));
  if (after) repo.write(`stacks/${name}.yaml`, after);
  const words = ({ steps }, ref) =>
    steps.map(({ text, command }) => (command ?? text).replace(ref, "REF"));
  const steps = words(await diff({ root: repo.root, base: "HEAD" }), base);
  expect(words(await generate(repo), /<.*>/)).toEqual(steps);
  return steps;
}

const edited = (stack, edit) => {
  edit(stack.components, stack);
  return stack;
};

it("has no step for a change that needs none", async () => {
  expect(await stepsFrom(shop("db/orders"), shop({ to: "db/orders", reason: "Reports" }))).toEqual(
    [],
  );
});

it("names the grant and the variables of a new link", async () => {
  expect(await stepsFrom(shop("db/orders"), shop("db/orders", "db/billing", "cache"))).toEqual([
    "gen-stack grant s cache --apply",
    "gen-stack grant s db --apply",
    "Add CACHE_HOST, CACHE_PASSWORD to the Secret s-mcp, before the deploy.",
  ]);
});

it("names the step that revokes after a component's last link", async () => {
  expect(await stepsFrom(shop("db", "cache"), shop("cache"))).toEqual([
    "gen-stack grant s db --apply",
    "Take DB_HOST, DB_PASSWORD out of the Secret s-mcp.",
  ]);
});

it("passes --base where the stack no longer names the account", async () => {
  const renamed = edited(shop("db"), ({ db }) => Object.assign(db.attributes, { username: "new" }));
  expect(await stepsFrom(shop("db"), renamed)).toContain("gen-stack grant s db --apply --base REF");
  expect(await stepsFrom(shop("db"), undefined)).toEqual([
    "gen-stack grant s db --apply --base REF",
    "kubectl delete deployment,service,serviceaccount,networkpolicy s-mcp --namespace mcp --ignore-not-found",
  ]);
  expect((await stepsFrom(shop("db"), shop("db"), "t"))[0]).toBe(
    "gen-stack grant t db --apply --base REF",
  );
});

it("names what to prune", async () => {
  const exposed = edited(shop("db"), (components, stack) => {
    stack.domain = "example.com";
    components.mcp = { type: "mcp", attributes: { gateway: { type: "ingress" }, replicas: 2 } };
  });
  expect(await stepsFrom(exposed, shop("db"))).toEqual([
    "kubectl delete ingress,poddisruptionbudget s-mcp --namespace mcp --ignore-not-found",
  ]);
});

it("gives the step by hand for a service that grant does not keep", async () => {
  const files = (...links) =>
    edited(shop(...links), (components) => Object.assign(components, { files: { type: "s3" } }));
  expect(await stepsFrom(files(), files("files"))).toEqual([
    expect.stringMatching(/^Apply files.json from generated\/s\/grants\/ by hand/),
  ]);
  expect(await stepsFrom(files("files"), files())).toEqual([
    expect.stringMatching(/^Revoke the account .* on files, by hand/),
  ]);
});

it("ends a cut comment with the steps, and counts those that do not fit", () => {
  const many = (item) =>
    Array.from({ length: 2000 }, () => ({ stack: "s", text: "x".repeat(100), ...item }));
  const comment = reviewAsMarkdown(
    {
      changes: many({ direction: "widen" }),
      details: many({ subject: "db" }),
      steps: many({ command: "run" }),
    },
    65_536,
  );
  expect(Buffer.byteLength(comment)).toBeLessThanOrEqual(65_536);
  expect(comment).toMatch(
    /more changes do not fit[\s\S]*### Steps due after the merge[\s\S]*more steps do not fit/,
  );
});
