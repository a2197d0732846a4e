import { beforeAll, expect, it } from "vitest";
import { freePort } from "../../support/backends/process.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { AWKWARD_PASSWORD, buildServer, openClient } from "../../support/server.ts";
import { accessOf, fromMcp, plan } from "../../support/stacks.ts";

const env = { PASSWORD: AWKWARD_PASSWORD, OTHER: "not for commands" };
let backend;
let stackWith;
let reader;
let operator;

beforeAll(async () => {
  backend = await startFakeHttp(({ path }, response) => {
    response.statusCode = path === "/broken" ? 500 : 200;
    return { status: "success", data: { private: "body" } };
  });
  const closed = await freePort();
  stackWith = (link) => ({
    components: {
      mcp: { type: "mcp", attributes: { limits: { timeout_seconds: 3 } } },
      metrics: {
        type: "prometheus",
        attributes: { url: backend.url, username: "agent", password: "${PASSWORD}" },
        checks: { login: { command: "echo {username}:{password}" } },
      },
      db: {
        type: "postgres",
        attributes: { host: "127.0.0.1", port: closed },
        sub_components: { orders: { type: "database" }, billing: { type: "database" } },
        checks: { show: { command: "echo {database} in {namespace}" } },
      },
      web: { type: "app" },
      api: {
        type: "app",
        attributes: { host: "${API_HOST:-127.0.0.1}", port: backend.port },
        checks: {
          up: { http: "/healthz" },
          broken: { http: "/broken" },
          open: { tcp: "{port}" },
          closed: { tcp: closed },
        },
      },
    },
    links: [
      { from: "api", to: "metrics" },
      { from: "web", to: "db/orders" },
      ...fromMcp("metrics", "db/orders", { to: "stack_agent", ...link }),
    ],
  });
  const built = await Promise.all(
    [{}, { access: "write", shell: true }].map((link) => buildServer(stackWith(link))),
  );
  [reader, operator] = await Promise.all(
    built.map(async (each) => ({ ...each, ...(await openClient(each, env)) })),
  );
});

const one = async (client, input, tool = "run_test") => (await client.call(tool, input)).results[0];

it("probes linked components, and skips the others with the reason", async () => {
  expect(await reader.call("run_test")).toMatchObject({
    status: "failed",
    results: [
      { name: "api", status: "skipped", output: expect.stringContaining("No link from mcp") },
      { name: "db", status: "failed" },
      { name: "metrics", status: "passed" },
      { name: "web", status: "skipped" },
    ],
  });
});

it.each([
  ["api", "up", "passed", "HTTP 200"],
  ["api", "broken", "failed", "HTTP 500"],
  ["api", "open", "passed", "open"],
  ["api", "closed", "failed", "ECONNREFUSED"],
  ["metrics", "login", "passed", "agent:[redacted]"],
])("runs the reviewed check %s/%s", async (source, check, status, output) => {
  expect(await one(reader, { source, check })).toEqual({ name: source, status, output });
});

it("runs a reviewed command on no part outside the links", async () => {
  const input = { source: "db", target: "sub_components", check: "show" };
  expect((await reader.call("run_test", input)).results).toMatchObject([
    { name: "db/billing", status: "skipped" },
    { name: "db/orders", status: "passed" },
  ]);
});

it("gives a reviewed command its own component's namespace, whichever link led to it", async () => {
  const input = { source: "web", target: "links_to", check: "show" };
  expect((await one(reader, input)).output).toBe("orders in db");
});

it("lists checks in access.json with their egress, and no variable of an unlinked component", () => {
  const access = accessOf(stackWith({}));
  expect(access.checks).toContainEqual({ name: "api/up", http: `${backend.url}/healthz` });
  expect(access.egress).toContainEqual(
    expect.objectContaining({ to: "api", address: backend.url }),
  );
  expect(JSON.stringify(access)).not.toContain("API_HOST");
});

it.each([
  [{ command: "true" }, "tcp or http only"],
  [{ http: "http://a/{token}" }, "the secret {token}"],
  [{ tcp: "80", http: "/" }, "http does not go with tcp"],
  [{ http: "/" }, "HOST, a variable of an unlinked component"],
])("refuses the check %j on an unlinked component", (check, expected) => {
  const api = { type: "app", attributes: { host: "${HOST}", token: "${T}" }, checks: { check } };
  const [{ message }] = plan({ components: { api }, links: fromMcp("stack_agent") }).diagnostics;
  expect(message).toContain(expected);
});

it.each(["run_test", "query_topology"])(
  "%s runs no command without shell, but shows one",
  async (tool) => {
    const input = { source: "api", target: "links_to", command: "login {link_name} '{password}'" };
    expect((await reader.fail(tool, input)).error).toContain("shell: true");
    expect((await one(reader, { ...input, dry_run: true }, tool)).output).toBe(
      "Dry run: login api-metrics '[redacted]'",
    );
  },
);

it("marks the tools as writing under shell, and lets the write switch turn commands off", async () => {
  const hint = async (client) =>
    (await client.tools()).find(({ name }) => name === "run_test").annotations.readOnlyHint;
  const switched = await openClient(operator, { ...env, MCP_STACK_AGENT_WRITE_ACCESS: "false" });
  expect(await Promise.all([reader, operator, switched].map(hint))).toEqual([true, false, true]);
  expect((await switched.fail("run_test", { command: "true" })).error).toContain("shell: true");
});

it.each([
  [{ command: "echo $OTHER$PASSWORD." }, "passed", "."],
  [{ command: "printf %s {password} | wc -c | tr -d ' '" }, "passed", `${AWKWARD_PASSWORD.length}`],
  [
    { command: "true", on_success: "echo yes", on_failure: "echo no", verify_delay: 0.05 },
    "passed",
    "on_success: yes",
  ],
  [{ command: "true", on_success: "false" }, "failed", "on_success: exit 1"],
  [
    { command: "exit 3", on_success: "echo yes", on_failure: "echo no" },
    "failed",
    "exit 3\non_failure: no",
  ],
  [{ command: "echo {database}" }, "failed", "metrics has no {database}."],
  [{ command: "head -c 5000000 /dev/zero | tr '\\0' y" }, "passed", `${"y".repeat(4000)}… (cut)`],
])("runs %j", async (input, status, output) => {
  expect(await one(operator, { source: "metrics", ...input })).toMatchObject({ status, output });
});

it("kills a command's whole process group at the time limit, and keeps the other rows", async () => {
  const file = operator.repo.path("beats");
  const command = `[ {name} = api ] || { while :; do echo >> '${file}'; sleep 0.02; done & wait; }`;
  const { results } = await operator.call("run_test", { command, limit: 2 });
  expect(results.map(({ status }) => status)).toEqual(["passed", "failed"]);
  const beats = operator.repo.read("beats");
  await operator.call("run_test", { source: "api", command: "sleep 0.2" });
  expect(operator.repo.read("beats")).toBe(beats);
});
