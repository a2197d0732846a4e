import { parseEnv } from "node:util";
import { decryptSops } from "sops-age";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { dataOf, newKey, PASSWORD, SCOPE, sampleRepo } from "./sample.ts";

const [key, other] = [await newKey(), await newKey()];
const withKey = { SOPS_AGE_KEY: key.identity };
const DOTENV = ["--format", "dotenv"];
const recipientsOf = ({ stdout }) => parse(stdout).sops.age.map(({ recipient }) => recipient);

it("prints the Secret that the deployment mounts, with only the stack's variables", async () => {
  const { stdout, stderr } = await sampleRepo().secrets("all.env", ["--plain"]);
  expect(parse(stdout).metadata).toEqual({ name: "shop-mcp", namespace: "agents" });
  expect(dataOf(stdout)).toEqual(SCOPE);
  expect(stderr).toBe("Kept 3 variables, left out 1. Not encrypted.\n");
});

it("prints an env file that Node reads back unchanged", async () => {
  const { stdout } = await sampleRepo().secrets("all.env", [...DOTENV, "--plain"]);
  expect(parseEnv(stdout)).toEqual(SCOPE);
});

it("encrypts a Secret's data and nothing else, in a form that sops-age opens", async () => {
  const { stdout } = await sampleRepo().secrets("all.env", [], withKey);
  const { kind, metadata, data } = parse(stdout);
  expect([kind, metadata.name]).toEqual(["Secret", "shop-mcp"]);
  expect(Object.values(data)).toEqual(Array(3).fill(expect.stringMatching(/^ENC\[AES256_GCM,/)));
  const opened = await decryptSops(stdout, { fileType: "yaml", secretKey: key.identity });
  expect(dataOf(opened)).toEqual(SCOPE);
});

it("encrypts an env file in a form that sops-age opens", async () => {
  const { stdout } = await sampleRepo().secrets("all.env", DOTENV, withKey);
  expect(stdout).not.toContain(PASSWORD);
  expect(await decryptSops(stdout, { fileType: "env", secretKey: key.identity })).toEqual(SCOPE);
});

it.each([[[]], [["--plain"]], [DOTENV], [[...DOTENV, "--plain"]]])(
  "reads its own output for %j",
  async (flags) => {
    const repo = sampleRepo();
    repo.write("key.txt", `# a comment\r\n${other.identity}\r\n${key.identity}\r\n`);
    repo.write("out", (await repo.secrets("all.env", flags, withKey)).stdout);
    const { stdout } = await repo.secrets("out", ["--plain"], { SOPS_AGE_KEY_FILE: "key.txt" });
    expect(dataOf(stdout)).toEqual(SCOPE);
  },
);

it("encrypts to the input's recipients before SOPS_AGE_RECIPIENTS, and to those before the key", async () => {
  const repo = sampleRepo();
  const both = [other.recipient, key.recipient];
  const first = await repo.secrets("all.env", [], { ...withKey, SOPS_AGE_RECIPIENTS: `${both}` });
  repo.write("out", first.stdout);
  const second = await repo.secrets("out", [], { ...withKey, SOPS_AGE_RECIPIENTS: key.recipient });
  expect([recipientsOf(first), recipientsOf(second)]).toEqual([both, both]);
});

it("names every missing variable, and prints nothing", async () => {
  const repo = sampleRepo();
  repo.write("few.env", "DB_CA=\ndb-password=hunter2\n");
  const { code, stdout, stderr } = await repo.secrets("few.env", ["--plain"]);
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/DB_CA.* empty.*DB_PASSWORD.* missing.*"db-password".*MCP_API_KEY/s);
  expect(stderr).not.toContain("hunter2");
});

it("keeps an optional variable, and needs no MCP_API_KEY for an env file", async () => {
  const repo = sampleRepo();
  repo.write("few.json", '{"DB_CA": "a", "DB_PASSWORD": 1e3, "DB_HOST": "h", "x": {"y": 1}}');
  const { stdout } = await repo.secrets("few.json", [...DOTENV, "--plain"]);
  expect(stdout).toBe("DB_CA=a\nDB_HOST=h\nDB_PASSWORD=1e3\n");
});

it.each([
  ["DB_PASSWORD=ENC[AES256_GCM,data:hunter2,type:str]", "DB_PASSWORD is still SOPS-encrypted"],
  ["kind: Secret\ndata:\n  DB_PASSWORD: ENC[AES256_GCM,data:hunter2]", "DB_PASSWORD is still SOPS"],
  ["kind: Secret\ndata: { DB_PASSWORD: hunter2 }", "not text in base64"],
  ["DB_PASSWORD=pa$hunter2", "bad:1:1: error: The value of DB_PASSWORD has a $"],
  ["A=1\nDB_PASSWORD='hunter2", "bad:2:1: error: The quotes of DB_PASSWORD"],
  ["DB_CA=-----BEGIN\nhunter2+/", "bad:2:1: error: This line is not NAME=value"],
  ['a: 1\nb: "hunter2', "bad:2"],
  ["DB_PASSWORD: [hunter2]", "DB_PASSWORD is a map or a list"],
  ["DB_PASSWORD: hunter2\n---\nDB_PASSWORD: b", "Two documents give DB_PASSWORD"],
  ["a: hunter2\nsops: { kms: [{ arn: x }] }", "no age recipient"],
])("refuses %j without showing the value", async (text, expected) => {
  const repo = sampleRepo();
  repo.write("bad", text);
  const { code, stdout, stderr } = await repo.secrets("bad", [], withKey);
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining(expected)]);
  expect(stderr).not.toContain("hunter2");
});

it.each([
  ["no key", {}, "or pass --plain"],
  ["a private key as recipient", { SOPS_AGE_RECIPIENTS: key.identity }, "not an age public key"],
  ["a cut key", { SOPS_AGE_KEY: key.identity.slice(0, -1) }, "SOPS_AGE_KEY holds something"],
  ["a key in place of its file", { SOPS_AGE_KEY_FILE: key.identity }, "does not exist"],
])("prints nothing, and no key, given %s", async (_name, env, expected) => {
  const { code, stdout, stderr } = await sampleRepo().secrets("all.env", [], env);
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining(expected)]);
  expect(stderr).not.toContain(key.identity.slice(20, 40));
});

it("does not look for a key in the place where sops keeps one", async () => {
  const repo = sampleRepo();
  repo.write("out", (await repo.secrets("all.env", [], withKey)).stdout);
  repo.write(".config/sops/age/keys.txt", key.identity);
  const home = { HOME: repo.root, XDG_CONFIG_HOME: repo.path(".config") };
  expect((await repo.secrets("out", [], home)).stderr).toContain("no key is set");
  const wrong = await repo.secrets("out", [], { ...home, SOPS_AGE_KEY: other.identity });
  expect(wrong.stderr).toContain(`opens the file, which is for ${key.recipient}`);
});
