import { generateKeyPairSync } from "node:crypto";
import { parseEnv } from "node:util";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import {
  faultsOf,
  parseVariableFile,
  readVariableFile,
} from "../../../generator/commands/secrets/variable-file.ts";
import { installed } from "../../support/backends/installed.ts";
import { createRepo, mustRun } from "../../support/repo.ts";
import { dataOf, NO_KEYS, newKey, SCOPE, sampleRepo, valuesOf } from "./sample.ts";

const [key, other] = [await newKey(), await newKey()];
const withKey = { SOPS_AGE_KEY: key.identity };
const VARIABLES = { ...SCOPE, CACHE_PASSWORD: "unlinked" };

/** The real program. Its home is the repository, so that it finds no key but the test's own. */
function sops(repo, args, { identity, file } = key) {
  const unset = Object.fromEntries(Object.keys(NO_KEYS).map((name) => [name, undefined]));
  const home = { HOME: repo.root, XDG_CONFIG_HOME: repo.root };
  const keys = { SOPS_AGE_KEY: identity, SOPS_AGE_SSH_PRIVATE_KEY_FILE: file };
  const env = { ...unset, ...home, ...keys, SOPS_DISABLE_VERSION_CHECK: "1" };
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

/** Encrypts the text with sops, and returns each variable as gen-stack reads it. */
async function readBack(text, flags = []) {
  const file = "in.yaml";
  const repo = createRepo({ [file]: text });
  await sops(repo, ["encrypt", "--in-place", "--age", key.recipient, ...flags, file]);
  return { repo, ...(await readVariableFile(repo.path(file), { env: withKey })) };
}

describe("YAML's anchors and merge keys", () => {
  const BASE = "base: &base { A: one, B: two }\nmore: &more { B: three, C: four }\n";

  it.each([
    ["a merge", `${BASE}<<: *base`],
    ["a merge that a later key overrides", `${BASE}<<: *base\nB: own`],
    ["a merge that an earlier key overrides", `${BASE}B: own\n<<: *base`],
    ["a list of merges", `${BASE}<<:\n  - *more\n  - *base`],
    ["a merge within a merge", `${BASE}both: &both\n  <<: *base\n  C: five\n<<: *both`],
    ["a merge written in place", "<<: { A: one, B_unencrypted: two }"],
    ["aliases of values, keys and lists", "A: &a one\nB: *a\n*a : key\nl: &l [*a]\nm: *l"],
    ["<< inside text", "A: |\n  <<: x\nB: a << b"],
    ["a first key that is no variable's name", "example.io/team é: one\nB: two"],
  ])("reads %s as a YAML reader reads what sops decrypts", async (_name, text) => {
    const { repo, entries } = await readBack(text);
    const decrypted = parse(await sops(repo, ["decrypt", "in.yaml"]), { merge: true });
    const variables = Object.entries(decrypted).filter(([, value]) => typeof value === "string");
    expect(variables.length).toBeGreaterThan(1);
    expect(valuesOf([...entries].filter(([, { fault }]) => !fault))).toEqual(
      Object.fromEntries(variables),
    );
  });

  it("merges inside a Secret, in each document", async () => {
    const one = (name) =>
      `kind: Secret\nx: &x { ${name}: hidden, ${name}2: merged }\nstringData:\n  <<: *x\n  ${name}: own\n`;
    const { entries } = await readBack(`${one("A")}---\n${one("B")}`, [
      "--encrypted-regex",
      "Data$",
    ]);
    expect(valuesOf(entries)).toEqual({ A: "own", A2: "merged", B: "own", B2: "merged" });
  });

  it("notices a change to a value that a merge hides", async () => {
    const { repo } = await readBack("<<: { A_unencrypted: hidden }\nA_unencrypted: own\nB: b");
    const changed = repo.read("in.yaml").replace("hidden", "other");
    await expect(parseVariableFile(changed, "f", { env: withKey })).rejects.toThrow("MAC");
  });
});

describe("what the MAC covers", () => {
  const SCALARS = [
    ...["0x1F", "0o17", "017", "1_000", "+5", "9223372036854775807", "1.0", "1e21", "1.5e-7"],
    ...[".inf", "-.inf", ".nan", "True", "yes", "~", '""', "2025-03-01", "2025-03-01 12:00:00.50"],
    ...[
      "2025-03-01T12:00:00+02:00",
      "!!binary //4=",
      "!!binary aGk=",
      "!!str 5",
      "!!float 5",
      "12:30",
    ],
    ...[
      '"\\U0001F600\\u0085\\u2028\\e"',
      '" a\\n\\tb \\n\\n"',
      '"a\\r\\nb"',
      "[]",
      "{}",
      "[1, [~]]",
      "=",
    ],
  ];
  const text = `A: secret\n${SCALARS.map((value, index) => `v${index}: ${value}\n`).join("")}`;

  it.each([
    { unencrypted_suffix: "_clear" },
    { encrypted_regex: "^A$" },
    { encrypted_regex: "^A$", mac_only_encrypted: true },
    { encrypted_regex: "\\A[[:upper:]]\\z" },
    { unencrypted_regex: "(?i:V)\\pN" },
  ])("accepts every kind of scalar under %j", async (rule) => {
    const config = { creation_rules: [{ age: key.recipient, ...rule }] };
    const repo = createRepo({ "in.yaml": text, ".sops.yaml": config });
    await sops(repo, ["encrypt", "--in-place", "in.yaml"]);
    const { entries } = await readVariableFile(repo.path("in.yaml"), { env: withKey });
    expect(valuesOf(entries)).toMatchObject({ A: "secret", v0: "31", v20: "hi" });
  });

  it("refuses a variable whose bytes are not text", async () => {
    const faults = faultsOf(await readBack("A: !!binary //4=\nB: fine"), ["A", "B"]);
    expect(faults).toMatchObject([{ message: "A is not UTF-8 text." }]);
  });
});

describe("recipients beside the age ones", () => {
  /** A private key in a file, and its line for authorized_keys. */
  function sshKey(repo, type) {
    const { privateKey } = generateKeyPairSync(type, { modulusLength: 2048 });
    repo.write(type, privateKey.export({ type: "pkcs8", format: "pem" }));
    const jwk = privateKey.export({ format: "jwk" });
    const bytes = (name) => Buffer.from(jwk[name], "base64url");
    // The leading zero keeps the modulus positive.
    const parts = type === "rsa" ? [bytes("e"), Buffer.from([0, ...bytes("n")])] : [bytes("x")];
    const withLength = (part) => [0, 0, part.length >> 8, part.length & 255, ...part];
    const blob = Buffer.from([Buffer.from(`ssh-${type}`), ...parts].flatMap(withLength));
    return { file: repo.path(type), recipient: `ssh-${type} ${blob.toString("base64")} ops team` };
  }

  it.each([
    ["ed25519", "secret", "out.yaml", dataOf],
    ["rsa", "dotenv", "out.env", (opened) => opened],
  ])("carries an SSH key of type %s into a %s", async (type, format, out, variablesOf) => {
    const repo = sampleRepo();
    const ssh = sshKey(repo, type);
    repo.write("in.yaml", VARIABLES);
    await sops(repo, ["encrypt", "-i", "--age", `${ssh.recipient},${key.recipient}`, "in.yaml"]);
    const { stdout, stderr } = await repo.secrets("in.yaml", ["--format", format], withKey);
    expect(stderr).toContain(`Encrypted for ${ssh.recipient.replace(" ops team", "")}, age1`);
    repo.write(out, stdout);
    for (const each of [ssh, key]) {
      const opened = await sops(repo, ["decrypt", "--output-type", "json", out], each);
      expect(variablesOf(JSON.parse(opened))).toEqual(SCOPE);
    }
  });

  it("takes an SSH key from SOPS_AGE_RECIPIENTS", async () => {
    const repo = sampleRepo();
    const ssh = sshKey(repo, "ed25519");
    const env = { SOPS_AGE_RECIPIENTS: `${key.recipient}, ${ssh.recipient}` };
    repo.write("out.yaml", (await repo.secrets("all.env", [], env)).stdout);
    expect(dataOf(await sops(repo, ["decrypt", "out.yaml"], ssh))).toEqual(SCOPE);
  });

  it("names the kinds of key that it cannot carry over", async () => {
    const { repo: source } = await readBack(stringify(VARIABLES));
    const file = parse(source.read("in.yaml"));
    file.sops.age.push({ recipient: "age1yubikey1qqqq", enc: "" });
    file.sops.pgp = [{ fp: "00", enc: "" }];
    const repo = sampleRepo();
    repo.write("in.yaml", file);
    const { stdout, stderr } = await repo.secrets("in.yaml", [], withKey);
    expect(stderr).toContain("keys of the kind pgp, age-plugin-yubikey");
    expect(parse(stdout).sops.age).toMatchObject([{ recipient: key.recipient }]);
  });
});
