import { parseEnv } from "node:util";
import { expect, it } from "vitest";
import { stringify } from "yaml";
import { installed } from "../../support/backends/installed.ts";
import { mustRun } from "../../support/repo.ts";
import { dataOf, NO_KEYS, newKey, SCOPE, sampleRepo } from "./sample.ts";

const [key, other] = [await newKey(), await newKey()];
const withKey = { SOPS_AGE_KEY: key.identity };
const VARIABLES = { ...SCOPE, CACHE_PASSWORD: "unlinked" };

/** The real program. Its home is the repository, so that it finds no key but the test's own. */
function sops(repo, args, { identity } = key) {
  const unset = Object.fromEntries(Object.keys(NO_KEYS).map((name) => [name, undefined]));
  const home = { HOME: repo.root, XDG_CONFIG_HOME: repo.root };
  const env = { ...unset, ...home, SOPS_AGE_KEY: identity, SOPS_DISABLE_VERSION_CHECK: "1" };
  return mustRun(installed("sops", "bin/sops"), args, { cwd: repo.root, env });
}

it("writes a Secret that sops opens with the key of each recipient", async () => {
  const repo = sampleRepo();
  const recipients = { SOPS_AGE_RECIPIENTS: `${key.recipient},${other.recipient}` };
  repo.write("out.yaml", (await repo.secrets("all.env", [], recipients)).stdout);
  for (const each of [key, other]) {
    expect(dataOf(await sops(repo, ["decrypt", "out.yaml"], each))).toEqual(SCOPE);
  }
});

it("writes an env file that sops opens", async () => {
  const repo = sampleRepo();
  repo.write("out.env", (await repo.secrets("all.env", ["--format", "dotenv"], withKey)).stdout);
  const opened = await sops(repo, ["decrypt", "--output-type", "json", "out.env"]);
  expect(JSON.parse(opened)).toEqual(SCOPE);
});

it("writes a MAC by which sops notices a changed Secret", async () => {
  const repo = sampleRepo();
  const { stdout } = await repo.secrets("all.env", [], withKey);
  repo.write("out.yaml", stdout.replace("namespace: agents", "namespace: other"));
  await expect(sops(repo, ["decrypt", "out.yaml"])).rejects.toThrow("MAC mismatch");
});

it("reads its own Secret after sops has changed a value in it", async () => {
  const repo = sampleRepo();
  repo.write("out.yaml", (await repo.secrets("all.env", [], withKey)).stdout);
  await sops(repo, ["set", "out.yaml", '["data"]["DB_PASSWORD"]', `"${btoa("rotated")}"`]);
  const { stdout } = await repo.secrets("out.yaml", ["--plain"], withKey);
  expect(dataOf(stdout)).toEqual({ ...SCOPE, DB_PASSWORD: "rotated" });
});

// In an env file of sops, a value has no quotes and \n stands for a line break.
const lines = Object.entries(VARIABLES).map(
  ([name, value]) => `${name}=${value.replaceAll("\n", "\\n")}\n`,
);
const secret = {
  apiVersion: "v1",
  kind: "Secret",
  metadata: { name: "all" },
  stringData: VARIABLES,
};

it.each([
  ["YAML with a comment", "in.yaml", `# Rotated yearly.\n${stringify(VARIABLES)}`, []],
  ["JSON", "in.json", JSON.stringify({ ...VARIABLES, PORT: 5432, RATIO: 0.5, ON: true }), []],
  ["an env file with a comment", "in.env", `# Rotated yearly.\n${lines.join("")}`, []],
  ["a Secret", "in.yaml", stringify(secret), ["--encrypted-regex", "^(data|stringData)$"]],
])("opens %s that sops encrypted", async (_name, file, text, flags) => {
  const repo = sampleRepo();
  repo.write(file, text);
  await sops(repo, ["encrypt", "--in-place", "--age", key.recipient, ...flags, file]);
  expect(repo.read(file)).not.toContain(SCOPE.MCP_API_KEY);
  const { stdout } = await repo.secrets(file, ["--format", "dotenv", "--plain"], withKey);
  expect(parseEnv(stdout)).toEqual(SCOPE);
});
