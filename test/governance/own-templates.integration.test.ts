import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { build, diff, generate, validate, verify } from "../../generator/index.ts";
import { filesOf } from "../support/docs.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { commitAll } from "../support/git.ts";
import { createRepo } from "../support/repo.ts";
import { openClient } from "../support/server.ts";

const EXAMPLE = filesOf("docs/own-tools.md");
const FOLDER = "templates/services/flags";
const TOOLS = `${FOLDER}/tools.ts`;

/** The example, with a value from another file in its path. */
function importing(path, files) {
  const tools = `import { BASE } from "${path}";\n${EXAMPLE[TOOLS].replaceAll("`/flags/", "`${BASE}/")}`;
  return createRepo({ ...EXAMPLE, [TOOLS]: tools, ...files });
}

it("cuts, verifies, runs and audits the example of the docs", async () => {
  const { root } = createRepo(EXAMPLE);
  await generate({ root });
  const [{ path: bundle }] = (await build({ root })).bundles;
  expect(readFileSync(bundle, "utf8")).not.toContain("flags_set");
  expect((await verify({ root })).ok).toBe(true);

  const backend = await startFakeHttp(({ path, headers }) => ({
    path,
    echo: headers.authorization,
  }));
  const client = await openClient(
    { bundle },
    { FLAGS_URL: backend.url, FLAGS_TOKEN: "flags-token" },
  );
  expect(await client.call("flags_get", { name: "a/b" })).toEqual({
    path: "/flags/a%2Fb",
    echo: "Bearer [redacted]",
  });
  await expect.poll(client.audit).toMatchObject([{ tool: "flags_get", outcome: "ok" }]);
});

it("never runs the code to generate or diff, and shows a change to it as widening", async () => {
  const repo = importing("./base.ts", { [`${FOLDER}/base.ts`]: 'export const BASE = "/v1";' });
  await generate(repo);
  await commitAll(repo.root);
  const code = `import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(repo.path("ran"))}, "");`;
  repo.write(`${FOLDER}/base.ts`, `${code} export const BASE = "/v2";`);
  expect((await diff({ root: repo.root, base: "HEAD" })).changes).toEqual([
    { stack: "site", direction: "widen", text: `the code in ${FOLDER} has changed` },
  ]);
  await generate(repo);
  await build(repo);
  expect(repo.has("ran")).toBe(false);
  await verify(repo);
  expect(repo.has("ran")).toBe(true);
});

it.each(["../../../outside.ts", "./.hidden.ts"])(
  "refuses to bundle %s, which the hash does not cover",
  async (path) => {
    const text = 'export const BASE = "/v1";';
    const files = {
      [`${FOLDER}/base.ts`]: `export * from "${path}";`,
      "outside.ts": text,
      [`${FOLDER}/.hidden.ts`]: text,
    };
    const repo = importing("./base.ts", files);
    await generate(repo);
    await expect(build(repo)).rejects.toThrow("outside the service's folder");
  },
);

it.each([
  [
    { [TOOLS]: EXAMPLE[TOOLS].replace('"Read a feature flag"', "titleOf()") },
    { file: TOOLS, line: 9 },
  ],
  [{ [`${FOLDER}/derive.ts`]: "" }, { message: expect.stringContaining("derive.ts") }],
  [
    { [`${FOLDER}/service.yaml`]: `${EXAMPLE[`${FOLDER}/service.yaml`]}aliases: [redis]` },
    { message: expect.stringContaining("already has") },
  ],
])("reports a template that it cannot take (%#)", async (files, expected) => {
  expect((await validate(createRepo({ ...EXAMPLE, ...files }))).diagnostics[0]).toMatchObject(
    expected,
  );
});
