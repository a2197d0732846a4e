import { expect, it } from "vitest";
import { serverEnvironment } from "../../../generator/commands/serve/environment.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp } from "../../support/stacks.ts";
import { NO_KEYS, newKey, PASSWORD, sampleRepo } from "./sample.ts";

const CALL = ["call", "s", "prom_label_values", '{"label":"job"}'];

async function setUp(text) {
  const passwords = [];
  const { url } = await startFakeHttp(({ headers }) => {
    passwords.push(atob(headers.authorization.replace("Basic ", "")).replace("u:", ""));
    return { status: "success", data: [] };
  });
  const attributes = { url, username: "u", password: "${PROM_PASSWORD}" };
  const components = { m: { type: "prometheus", attributes } };
  const repo = createRepo({ "stacks/s.yaml": { components, links: fromMcp("m") }, ".env": text });
  await repo.cli([]);
  return { repo, passwords };
}

it("logs in with the password from a dotenv or a SOPS file", async () => {
  const { repo, passwords } = await setUp(`PROM_PASSWORD=${PASSWORD}\n`);
  const env = { ...NO_KEYS, SOPS_AGE_KEY: (await newKey()).identity };
  const encrypted = await repo.cli(["secrets", "s", "--from=.env", "--format=dotenv"], { env });
  repo.write("enc.env", encrypted.stdout);
  await repo.cli([...CALL, "--env-file", ".env"]);
  await repo.cli([...CALL, "--env-file=enc.env"], { env });
  expect(passwords).toEqual([PASSWORD, PASSWORD]);
});

it("lets the environment win, even over a NAME_FILE in the file", async () => {
  const { repo, passwords } = await setUp("PROM_PASSWORD=file\nPROM_PASSWORD_FILE=.env\n");
  await repo.cli([...CALL, "--env-file", ".env"], { env: { PROM_PASSWORD: "shell" } });
  expect(passwords).toEqual(["shell"]);
});

it("keeps an application's NODE_OPTIONS from Node with -e", async () => {
  const { repo, passwords } = await setUp("PROM_PASSWORD=x\nNODE_OPTIONS=--require ./tracing.js\n");
  await repo.cli([...CALL, "-e", ".env"]);
  expect(passwords).toEqual(["x"]);
});

it("serves with the file's variables", async () => {
  const { repo, passwords } = await setUp(`PROM_PASSWORD='${PASSWORD}'\n`);
  const params = { name: "prom_label_values", arguments: { label: "job" } };
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  await repo.cli(["serve", "s", "--env-file", ".env"], { input });
  expect(passwords).toEqual([PASSWORD]);
});

it("stops before the call on a missing file or a value that is still encrypted", async () => {
  const { repo, passwords } = await setUp("PROM_PASSWORD=ENC[AES256_GCM,data:x]\n");
  const encrypted = await repo.cli([...CALL, "--env-file", ".env"]);
  expect(encrypted).toMatchObject({ code: 1, stderr: expect.stringContaining("PROM_PASSWORD is") });
  const missing = await repo.cli([...CALL, "-e", "nope.env"]);
  expect(missing.stderr).toMatch(/nope\.env: .*does not exist/);
  expect(passwords).toEqual([]);
});

it("hands the server only its scope and its own settings", async () => {
  const repo = sampleRepo();
  repo.write("e", "DB_CA_FILE=ca\nMCP_AUDIT_FILE=a\nCACHE_PASSWORD=pa$word\nLD_PRELOAD=x\n");
  const env = await serverEnvironment(repo.root, "shop", repo.path("e"));
  expect(env).toEqual({ ...process.env, DB_CA_FILE: "ca", MCP_AUDIT_FILE: "a" });
});
