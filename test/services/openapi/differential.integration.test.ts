import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { OWNER, startGitea } from "../../support/backends/gitea.ts";
import { createRepo, mustRun } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, startStack } from "../../support/server.ts";
import { plan } from "../../support/stacks.ts";
import { stackOf } from "./support.ts";

const REPO = { owner: OWNER, repo: "shop" };
const ALLOW = ["api_issue_create_issue", "api_issue_list_issues", "api_repo_get_contents"];
const character = fc.constantFrom(..."aZ9 é😀\"'\\/%&=+#?<>{}$");
const TITLES = fc.sample(fc.string({ unit: character, maxLength: 12 }), { seed: 1, numRuns: 32 });

let gitea;
let document;
let server;

async function curl(path, body) {
  const data = body ? ["--json", JSON.stringify(body)] : [];
  const login = ["--user", `${OWNER}:${AWKWARD_PASSWORD}`];
  return JSON.parse(
    await mustRun("curl", ["-sSf", "--noproxy", "*", ...login, ...data, gitea.url + path]),
  );
}
const issues = (query) => curl(`/api/v1/repos/${OWNER}/shop/issues?${query}`);

beforeAll(async () => {
  gitea = await startGitea(AWKWARD_PASSWORD);
  document = JSON.stringify(await curl("/swagger.v1.json"));
  await curl("/api/v1/user/repos", { name: "shop" });
  const attributes = { url: gitea.url, username: OWNER, password: "${PASSWORD}" };
  const env = { PASSWORD: AWKWARD_PASSWORD };
  server = await startStack(stackOf(attributes, { allow: ALLOW }), env, { "api.json": document });
  for (const title of TITLES) {
    await server.call("api_issue_create_issue", { ...REPO, body: { title: `[${title}]` } });
  }
});
afterAll(() => gitea.stop());

it("stores each text as it was given", async () => {
  const stored = (await issues("limit=50")).sort((a, b) => a.number - b.number);
  expect(stored.map(({ title }) => title)).toEqual(TITLES.map((title) => `[${title}]`));
});

it.each([
  [{}, 30, true],
  [{ page: 2 }, 2, false],
  [{ page: 2, limit: 10 }, 10, true],
  [{ limit: 50 }, 32, false],
])("gives curl's items and the whole list's size for %o", async (paging, length, truncated) => {
  const query = new URLSearchParams(paging);
  const result = await server.call("api_issue_list_issues", { ...REPO, ...paging });
  expect(result).toMatchObject({ total: 32, truncated });
  expect(result.body).toHaveLength(length);
  expect(result.body).toEqual(await issues(query));
  expect("more" in result).toBe(length < 32);
});

it("names encoded_slashes when it refuses a slash", async () => {
  const { next } = await server.fail("api_repo_get_contents", { ...REPO, filepath: "docs/a.md" });
  expect(next).toContain("encoded_slashes: true");
});

it("advises allow or tool_search for the whole API, and not once either is used", () => {
  const { root } = createRepo({ "api.json": document });
  const advice = (stack) =>
    plan(stack, root).diagnostics.filter(({ fix }) => /allow.*tool_search/.test(fix));
  const whole = stackOf({});
  expect(advice(whole)).toMatchObject([{ message: expect.stringMatching(/lists \d{3} tools/) }]);
  expect(advice(stackOf({}, { allow: ALLOW }))).toEqual([]);
  whole.components.mcp = { type: "mcp", attributes: { tool_search: true } };
  expect(advice(whole)).toEqual([]);
});
