import { expect, it } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, shop } from "../../support/stacks.ts";

it("generates by default, and exits 1 on drift with --check", async () => {
  const repo = createRepo({ "stacks/s.yaml": shop("db") });
  expect(await repo.cli(["--check"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/missing .*server\.ts/),
  });
  expect((await repo.cli([])).stdout).toContain("created  generated/s/tools/postgres.ts");
  expect(await repo.cli(["--check"])).toMatchObject({ code: 0, stdout: "1 stack: up to date.\n" });
});

it("prints a diagnostic with its line, also as an annotation or as JSON", async () => {
  const repo = createRepo({ "stacks/s.yaml": "components:\n  db: { type: postgress }\n" });
  const { code, stderr } = await repo.cli(["validate"], { env: { GITHUB_ACTIONS: "true" } });
  expect(code).toBe(1);
  expect(stderr).toMatch(/stacks\/s\.yaml:2:15.*Unknown type[\s\S]*db: \{ type: postgress \}/);
  expect(stderr).toMatch(/^::error file=stacks\/s\.yaml,line=2,col=15/m);
  const report = JSON.parse((await repo.cli(["validate", "--json"])).stdout);
  expect(report).toMatchObject({ ok: false, diagnostics: [{ line: 2 }] });
});

it.each([
  [["--nope"], "unknown option"],
  [["valdate"], 'Did you mean the command "validate"?'],
  [["build", "other"], 'There is no stack "other"'],
  [["call", "s", "pg_query", "{sql"], "not a JSON object"],
  [["--root", "nowhere"], "does not exist"],
])("exits 2 for %j", async (args, expected) => {
  const { code, stderr } = await createRepo({ "stacks/s.yaml": shop() }).cli(args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(expected)]);
});

it("calls a tool and serves stdio with no build step", async () => {
  const { url } = await startFakeHttp(() => ({ status: "success", data: ["api"] }));
  const components = { m: { type: "prometheus", attributes: { url } } };
  const repo = createRepo({ "stacks/s.yaml": { components, links: fromMcp("m") } });
  await repo.cli([]);
  const called = await repo.cli(["call", "s", "prom_label_values", '{"label":"job"}']);
  expect([called.code, JSON.parse(called.stdout).values]).toEqual([0, ["api"]]);
  expect((await repo.cli(["call", "s", "pg_query"])).code).toBe(1);
  const input = '{"jsonrpc":"2.0","id":1,"method":"tools/list"}\n';
  const served = await repo.cli(["serve", "s"], { input });
  expect([served.code, JSON.parse(served.stdout).result.tools.length]).toEqual([0, 7]);
  const both = await repo.cli(["serve", "s", "--http", "--run-task", "health"]);
  expect(both.stderr).toContain("--run-task does not go with --http");
});
