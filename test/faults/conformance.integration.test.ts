import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { documentOf } from "../services/openapi/support.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { installTools, newerNode } from "../support/outside-tools.ts";
import { createRepo, run } from "../support/repo.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";
import { startProxy } from "./proxy.ts";

const SUITE = "@modelcontextprotocol/conformance";
const REVISIONS = ["2025-11-25", "2026-07-28"];

/** On a component called `test`, these become the tools that the suite calls. A POST asks first. */
const FIXTURES = {
  simple_text: "get",
  error_handling: "get",
  input_required_result_elicitation: "post",
  input_required_result_request_state: "post",
  input_required_result_tampered_state: "post",
};

/** A stack cannot add prompts or resources, so the suite's names stand for the server's own. */
const RENAMED = {
  "test://static-text": () => ({ uri: "stack://guide/api" }),
  test_simple_prompt: () => ({ name: "explain_stack" }),
  test_prompt_with_arguments: ({ arguments: given }) => ({
    name: "incident_response",
    arguments: { symptom: Object.values(given).join(" ") },
  }),
};

const page = readFileSync(new URL("../../docs/reliability.md", import.meta.url), "utf8");
const firstCells = page.split("\n## Conformance\n")[1].match(/^\| `[^|]+/gm);
const NOT_APPLICABLE = firstCells.join().match(/(?<=`)[\w:-]+(?=`)/g);

const results = {};
let server;

function rename({ headers, body }) {
  const message = body.includes('"params"') ? JSON.parse(body) : {};
  const { params } = message;
  const changed = /^(prompts\/get|resources\/read)$/.test(message.method)
    ? RENAMED[params.name ?? params.uri]?.(params)
    : undefined;
  // The suite cannot send a key.
  const authorized = { ...headers, authorization: `Bearer ${server.key}` };
  if (!changed) return { headers: authorized, body };
  if (headers["mcp-name"]) authorized["mcp-name"] = changed.name ?? changed.uri;
  return {
    headers: authorized,
    body: JSON.stringify({ ...message, params: { ...params, ...changed } }),
  };
}

async function startFixtureServer() {
  const api = await startFakeHttp(({ path }, response) => {
    response.statusCode = path === "/error_handling" ? 500 : 200;
    return { path };
  });
  const paths = Object.entries(FIXTURES).map(([operationId, method]) => [
    `/${operationId}`,
    { [method]: { operationId } },
  ]);
  const stack = {
    components: { test: { type: "openapi", attributes: { url: api.url, spec: "../api.json" } } },
    links: fromMcp("stack_agent", { to: "test", access: "approve" }),
  };
  const document = JSON.stringify(documentOf(Object.fromEntries(paths)));
  return serveHttp(await buildServer(stack, { "api.json": document }));
}

beforeAll(async () => {
  const node = await newerNode();
  const installed = await installTools("conformance", { [SUITE]: "0.2.0-alpha.12" });
  server = await startFixtureServer();
  const proxy = await startProxy([server.url], rename);
  for (const revision of REVISIONS) {
    const out = createRepo();
    const args = ["server", "--url", `${proxy.url}/mcp`, "--suite", "all", "-o", out.root];
    await run(node, [installed(`${SUITE}/dist/index.js`), ...args, "--spec-version", revision]);
    results[revision] = readdirSync(out.root).flatMap((folder) => {
      const [, scenario] = /^server-(.+)-\d{4}-\d\d-\d\dT/.exec(folder);
      return out.json(`${folder}/checks.json`).map((check) => ({ ...check, scenario }));
    });
  }
}, 300_000);

const isBad = ({ status }) => status === "FAILURE" || status === "WARNING";
const namesOf = ({ scenario, id }) => [scenario, `${scenario}:${id}`];

it.each(REVISIONS)("passes every scenario of %s that applies", (revision) => {
  const applying = results[revision].filter(
    (check) => !namesOf(check).some((name) => NOT_APPLICABLE.includes(name)),
  );
  const failures = applying.filter(isBad);
  expect(failures.map((each) => `${namesOf(each)[1]}: ${each.errorMessage}`)).toEqual([]);
  expect(applying.filter(({ status }) => status === "SUCCESS").length).toBeGreaterThan(25);
});

it("excuses no scenario that passes", () => {
  const failing = Object.values(results).flat().filter(isBad).flatMap(namesOf);
  expect(NOT_APPLICABLE.filter((name) => !failing.includes(name))).toEqual([]);
});

it("ran the fixtures, since the suite also passes a call to an unknown tool", () => {
  expect(server.log()).toMatch(/"tool":"test_simple_text".*"outcome":"ok"/);
  expect(server.log()).toMatch(/"tool":"test_error_handling".*500/);
});
