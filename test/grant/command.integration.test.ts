import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { freePort } from "../support/backends/process.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { commitAll } from "../support/git.ts";
import { CLI, createRepo, run, tempFolder } from "../support/repo.ts";
import { fromMcp } from "../support/stacks.ts";
import { onValkey } from "./backends.ts";
import { NOWHERE, teamOn } from "./team.ts";

let backend;
beforeAll(async () => {
  backend = await onValkey();
});
afterAll(() => backend.server.stop());

const statuses = ({ accounts }) =>
  Object.fromEntries(accounts.map(({ component, status }) => [component, status]));

function withMore(team, components) {
  const db = { type: "valkey", attributes: backend.attributes(team.username) };
  const links = fromMcp("db", ...Object.keys(components));
  team.repo.write(`stacks/${team.stack}.yaml`, { components: { db, ...components }, links });
}

it("goes on past a backend that is down, and one with no administrator", async () => {
  const team = teamOn(backend);
  const at = async () => ({
    type: "postgres",
    attributes: { ...backend.attributes("x"), port: await freePort() },
  });
  withMore(team, { a_down: await at(), a_unset: await at() });
  const result = await team.grant(["--apply"], { env: backend.variables("A_DOWN") });
  expect([result.code, statuses(result)]).toEqual([
    1,
    { a_down: "failed", a_unset: "failed", db: "applied" },
  ]);
  expect(result.accounts[1].fix).toContain("GRANT_A_UNSET_USERNAME");
});

it("prints the changes before the result, and never calls another service in step", async () => {
  const team = teamOn(backend);
  withMore(team, { files: { type: "s3" } });
  const { code, stdout } = await team.repo.cli(["grant", team.stack, "--apply"], { env: team.env });
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^\+ .* is created\n[\s\S]*\napplied +db .*\nnot checked +files\n[\s\S]*Apply files.json/,
  );
  expect((await team.grant(["files"])).code).toBe(1);
});

it("takes rights away without the account's password, and says that the login was not proved", async () => {
  const team = teamOn(backend);
  await team.apply(["db/a", "db/b"]);
  team.link(["db/a"]);
  expect(await team.grant(["--apply"], { env: { DB_PASSWORD: "" } })).toMatchObject({
    code: 1,
    reason: expect.stringContaining("not proved"),
  });
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
});

it("sends the administrator's credentials to no other address, at the base either", async () => {
  const elsewhere = await startFakeHttp(() => ({}));
  const team = teamOn(backend);
  const at = (url) => ({
    components: {
      db: { type: "rabbitmq", attributes: { url, username: "x", password: "${DB_PASSWORD}" } },
    },
    links: fromMcp("db"),
  });
  team.repo.write(`stacks/${team.stack}.yaml`, at(elsewhere.url));
  await team.commit();
  team.repo.write(`stacks/${team.stack}.yaml`, at(`${elsewhere.url}/other`));
  const { accounts } = await team.grant(["--apply", "--base", "HEAD"], {
    env: { GRANT_DB_ADDRESS: `${elsewhere.url}/mq` },
  });
  expect(accounts.map(({ status }) => status)).toEqual(["refused", "refused"]);
  expect((await team.grant(["--require-address"])).status).toBe("refused");
  expect(elsewhere.requests).toEqual([]);

  team.link(["db/a"]);
  expect(
    (await team.grant([], { env: { GRANT_DB_ADDRESS: `tls://127.0.0.1:${backend.server.port}` } }))
      .status,
  ).toBe("refused");
});

it.each([
  { db: { type: "postgres", attributes: { password: "${GRANT_DB_PASSWORD}" } } },
  { api: { type: "app", attributes: { list: ["x-${GRANT_GONE_TOKEN_FILE:-y}"] } } },
  {
    mcp: {
      type: "mcp",
      attributes: { tracing: { endpoint: "http://t.mcp.svc", token: "${GRANT_DB_USERNAME}" } },
    },
  },
])("refuses a stack that reads the administrator's variables", async (components) => {
  const { code, stderr } = await createRepo({ "stacks/s.yaml": { components } }).cli(["validate"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("reserved for gen-stack grant")]);
});

it("runs no admin.ts of the repository's, and hands its server no GRANT_ variable", async () => {
  const folder = "templates/services/own";
  const repo = createRepo({
    [`${folder}/service.yaml`]: {
      title: "Own",
      prefix: "own_",
      category: "database",
      protocol: "tcp",
      port: 1,
    },
    [`${folder}/admin.ts`]: "process.exit(9);",
    [`${folder}/tools.ts`]: `import { defineService, defineTool } from "gen-stack/runtime";
      const own = defineService({ connect: () => ({}) });
      export const own_env = defineTool(own, { name: "own_env", title: "Names", description: "Lists the variables.",
        access: "read", input: {}, handler: async () => ({ names: Object.keys(process.env).filter((name) => name.startsWith("GRANT_")) }) });`,
    "stacks/s.yaml": { components: { db: { type: "own" } }, links: fromMcp("db") },
  });
  const env = { ...backend.variables("DB"), GRANT_TYPE: "ordinary" };
  expect(await repo.cli(["grant", "s", "--apply"], { env })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("not checked"),
  });
  await repo.cli(["generate"]);
  expect(JSON.parse((await repo.cli(["call", "s", "own_env"], { env })).stdout)).toEqual({
    names: ["GRANT_TYPE"],
  });
});

it("keeps an account that another stack may name through the same variable", async () => {
  const team = teamOn(backend);
  const options = { attributes: { host: "${DB_HOST:-127.0.0.1}" } };
  await team.apply(["db/a"], options);
  team.link(["db/a"], { ...options, stack: "production" });
  await team.commit();
  team.repo.write(`stacks/${team.stack}.yaml`, {});
  expect((await team.grant(["--base", "HEAD", "--apply"])).status).toBe("refused");
  expect((await team.reach()).a).toBe("r");
  expect((await team.grant(["db", "--base", "HEAD", "--apply", "--adopt"])).status).toBe("applied");
  expect(await team.reach()).toEqual(NOWHERE);
});

it("revokes nothing while a current stack, which may use the account, cannot be read", async () => {
  const team = teamOn(backend);
  await team.apply(["db/a"]);
  await team.commit();
  team.repo.write(`stacks/${team.stack}.yaml`, {});
  team.repo.write("stacks/heir.yaml", "components: [");
  expect((await team.grant(["--base", "HEAD", "--apply"])).code).toBe(1);
  expect((await team.reach()).a).toBe("r");
});

it("revokes past a stack that was already broken at the base", async () => {
  const team = teamOn(backend);
  await team.apply(["db/a"]);
  team.repo.write("stacks/other.yaml", "components: [");
  await team.commit();
  team.repo.write(`stacks/${team.stack}.yaml`, {});
  expect((await team.grant(["--base", "HEAD", "--apply"])).code).toBe(0);
  expect((await team.reach()).a).toBe("");
});

it("checks, applies and revokes through the step of the workflow that init writes", async () => {
  const { grant } = parse(readFileSync("templates/text/init/gen-stack-grant.yml", "utf8")).jobs;
  expect(grant).toMatchObject({
    if: expect.stringContaining("default_branch"),
    environment: "grant-${{ inputs.stack }}",
  });
  const team = teamOn(backend);
  const known = { ...backend.variables("DB"), DB_PASSWORD: "from-the-secret" };
  const pinned = { ...known, GRANT_DB_ADDRESS: `127.0.0.1:${backend.server.port}` };
  async function step(variables, inputs) {
    const script = `gen-stack() { '${process.execPath}' '${CLI}' "$@"; }\n${grant.steps.at(-1).run}`;
    const VARIABLES = Object.entries(variables)
      .map((pair) => pair.join("="))
      .join("\n");
    const env = {
      RUNNER_TEMP: tempFolder(),
      STACK: team.stack,
      APPLY: "false",
      BASE: "",
      VARIABLES,
      ...inputs,
    };
    const { code, stdout } = await run("bash", ["-eo", "pipefail", "-c", script], {
      cwd: team.repo.root,
      env,
    });
    return `${code} ${/^[a-z ]+?(?= +db)/m.exec(stdout)}`;
  }
  team.link(["db/a"]);
  const BASE = await commitAll(team.repo.root);
  expect(await step(known, { APPLY: "true" })).toBe("1 refused");
  expect(await step(pinned)).toBe("1 differs");
  expect(await step(pinned, { APPLY: "true", BASE: "0".repeat(40) })).toBe("0 applied");
  expect(await step(pinned)).toBe("0 in step");
  team.repo.write(`stacks/${team.stack}.yaml`, {});
  expect(await step(pinned, { APPLY: "true", BASE })).toBe("0 applied");
  expect(await backend.server.command("acl", "users")).not.toContain(team.username);
});
