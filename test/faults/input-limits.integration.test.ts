import { expect, it } from "vitest";
import { NO_KEYS } from "../generator/secrets/sample.ts";
import { documentOf, stackOf } from "../services/openapi/support.ts";
import { createRepo } from "../support/repo.ts";
import { shop } from "../support/stacks.ts";

const CAPS = { timeout: 50_000, env: { ...NO_KEYS, NODE_OPTIONS: "--max-old-space-size=300" } };
const MEGABYTE = 2 ** 20;

const IMPORT = ["import", "in.yaml", "--name", "new"];
const SECRETS = ["secrets", "s", "--from", "in.yaml"];

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const mapOf = (count, make) => Object.fromEntries(many(count, make));
const padding = (megabytes) => `# ${"x".repeat(megabytes * MEGABYTE)}\n`;
const compose = (services, more = {}) => ({ "in.yaml": { services }, ...more });
const secrets = (content) => ({ "stacks/s.yaml": shop("db"), "in.yaml": content });
const policy = (content) => ({ "stacks/s.yaml": shop("db"), "gen-stack.yaml": content });
const api = (text) => ({ "stacks/s.yaml": stackOf({ url: "http://api" }), "api.json": text });
const operations = (count) =>
  api(JSON.stringify(documentOf(mapOf(count, (n) => [`/p${n}`, { get: {} }]))));

const PAST = {
  "a policy's size": [["validate"], "larger than 2 MB", () => policy(padding(2))],
  "a policy's nesting": [["validate"], "64 levels", () => policy(`policy: ${"[".repeat(99_999)}`)],
  "an API document's size": [["validate"], "larger than 16 MB", () => api(padding(16))],
  "an API's operations": [["validate"], /3,?000|too (large|complex)/, () => operations(3001)],
  "a secrets file's size": [SECRETS, "larger than 2 MB", () => secrets(padding(2))],
  "a secrets file's recipients": [
    SECRETS,
    "more than 256 recipients",
    () =>
      secrets({ A: "a", sops: { mac: "m", age: many(257, () => ({ recipient: "r", enc: "e" })) } }),
  ],
  "a secrets file's expansion": [
    SECRETS,
    "past 16 MB",
    () => secrets(`A=${"x".repeat(500_000)}\n${"B=$A\n".repeat(100_000)}`),
  ],
  "an imported file's size": [IMPORT, "larger than 2 MB", () => ({ "in.yaml": padding(2) })],
  "included files": [
    IMPORT,
    "More than 100 files",
    () => ({
      "in.yaml": { include: many(100, (n) => `${n}.yaml`), services: { a: {} } },
      ...mapOf(100, (n) => [`${n}.yaml`, { services: { [`s${n}`]: {} } }]),
    }),
  ],
  "extends in a row": [
    IMPORT,
    "more than 32 services in a row",
    () => compose({ ...mapOf(33, (n) => [`s${n}`, { extends: `s${n + 1}` }]), s33: {} }),
  ],
  workloads: [IMPORT, "more than 1000", () => compose(mapOf(50_000, (n) => [`s${n}`, {}]))],
  "imported variables": [
    IMPORT,
    "more than 200000",
    () =>
      compose(
        mapOf(1000, (n) => [`s${n}`, { env_file: "all.env" }]),
        { "all.env": many(20_000, (n) => `V${n}=1\n`).join("") },
      ),
  ],
  "imported text once expanded": [
    IMPORT,
    "32 MB",
    () =>
      compose(
        { a: { environment: mapOf(5000, (n) => [`V${n}`, "a${BIG}"]) } },
        { ".env": `BIG=${"x".repeat(500_000)}` },
      ),
  ],
};

it.each(Object.keys(PAST))("names the limit on %s, in a small heap", async (what) => {
  const [args, expected, files] = PAST[what];
  const { code, stderr } = await createRepo(files()).cli(args, CAPS);
  expect(stderr).toMatch(expected);
  expect(code).toBe(1);
});

it("generates the most operations that an API may have, in a small heap", async () => {
  const repo = createRepo(operations(3000));
  expect(await repo.cli(["generate"], CAPS)).toMatchObject({ code: 0 });
  expect(repo.json("generated/s/access.json").tools).toHaveLength(3000);
});

it("imports the most workloads, and 500 parts of one, in a small heap", async () => {
  const client = (n) => ({ environment: { DATABASE_URL: `postgres://db:5432/d${n}` } });
  const services = { db: { image: "postgres" }, ...mapOf(999, (n) => [`s${n}`, client(n)]) };
  const repo = createRepo(compose(services));
  expect(await repo.cli(IMPORT, CAPS)).toMatchObject({ code: 0 });
  expect(repo.read("stacks/new.yaml").match(/type: database/g)).toHaveLength(500);
  expect(await repo.cli(["generate"], CAPS)).toMatchObject({ code: 0 });
});
