import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { s3 } from "../../../templates/services/s3/client.ts";
import { ADMIN, startSeaweedfs } from "../../support/backends/seaweedfs.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { openClient, startStack } from "../../support/server.ts";
import { policyOf, s3Stack } from "./stack.ts";

const LINKS = ["store/logs", { to: "store/scratch", access: "write" }];
const LOG = '€ "line"\t\n'.repeat(1500);
const LONG_KEYS = Array.from({ length: 60 }, (_, at) => `long/${at + 10}${"x".repeat(250)}`);

let store;
let env;
let adminEnv;
let server;
let unconfined;

const stack = (links) => s3Stack(store.url, links);

async function readAll(tool, input, field, position) {
  const page = await server.call(tool, input);
  if (!page.truncated) return [page[field]];
  const next = { ...input, [position]: page[`next_${position}`] };
  return [page[field], ...(await readAll(tool, next, field, position))];
}

beforeAll(async () => {
  const { ca, server: certificate } = await createCertificates();
  store = await startSeaweedfs(certificate);
  for (const bucket of ["logs", "scratch", "payroll"]) await store.asAdmin("PUT", `/${bucket}`);
  const objects = {
    "payroll/pay.csv": "secret",
    "logs/app/a.log": LOG,
    "logs/app/a.log.gz": gzipSync(LOG),
    "logs/a%20b%2B/empty": "",
    ...Object.fromEntries(LONG_KEYS.map((key) => [`logs/${key}`, "1"])),
  };
  for (const [path, body] of Object.entries(objects))
    await store.asAdmin("PUT", `/${path}`, { body });
  const agent = await store.addUser("agent", "agent", policyOf(LINKS));
  env = { ID: agent.accessKeyId, SECRET: agent.secretAccessKey, CA: ca.cert };
  adminEnv = { ...env, ID: ADMIN.accessKeyId, SECRET: ADMIN.secretAccessKey };
  server = await startStack(stack(LINKS), env);
  unconfined = await startStack(stack([{ to: "store", access: "write" }]), adminEnv);
});
afterAll(() => store.stop());

describe("reading", () => {
  const bucket = "logs";

  it("lists linked buckets, or all under a link to the whole store", async () => {
    expect((await server.call("s3_list_buckets")).buckets).toEqual([
      { name: "logs" },
      { name: "scratch" },
    ]);
    expect((await unconfined.call("s3_list_buckets")).total).toBe(3);
  });

  it("pages through folders", async () => {
    const pages = await readAll("s3_list_objects", { bucket, limit: 2 }, "folders", "cursor");
    expect(pages.flat()).toEqual(["a b+/", "app/", "long/"]);
  });

  it("skips no key when a page is larger than a result", async () => {
    const pages = await readAll(
      "s3_list_objects",
      { bucket, prefix: "long/" },
      "objects",
      "cursor",
    );
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flat().map(({ key }) => key)).toEqual(LONG_KEYS);
  });

  it.each(["app/a.log", "app/a.log.gz"])("reads %s in parts that join up", async (key) => {
    const parts = await readAll("s3_read_text", { bucket, key }, "text", "offset");
    expect([parts.length > 1, parts.join("") === LOG]).toEqual([true, true]);
  });

  it("starts at the next character when the offset falls inside one", async () => {
    const input = { bucket, key: "app/a.log", offset: Buffer.byteLength(LOG) - 11 };
    expect((await server.call("s3_read_text", input)).text).toBe(' "line"\t\n');
  });

  it("reads an empty object, and past the end of another", async () => {
    const empty = await server.call("s3_read_text", { bucket, key: "a b+/empty" });
    expect(empty).toEqual({ text: "", bytes: 0, truncated: false });
    const past = await server.call("s3_get_object", { bucket, key: LONG_KEYS[0], offset: 5 });
    expect(past).toMatchObject({ base64: "", bytes: 1, truncated: false });
  });

  it("measures a bucket by folder", async () => {
    expect(await server.call("s3_bucket_stats", { bucket })).toMatchObject({
      objects: 63,
      bytes: Buffer.byteLength(LOG) + gzipSync(LOG).length + 60,
      largest: { key: "app/a.log" },
      largest_folders: [
        { folder: "app/" },
        { folder: "long/", objects: 60, bytes: 60 },
        { bytes: 0 },
      ],
      truncated: false,
    });
  });

  it("names a missing key", async () => {
    expect((await server.fail("s3_read_text", { bucket, key: "none" })).error).toContain(
      "NoSuchKey",
    );
  });
});

describe("writing", () => {
  const bucket = "scratch";

  it.each(["a b+c", "é/日本?x=1#y", "<&>'\"(*)!", "%2e%2e/100%", "tab\t"])(
    "stores, lists, reads and deletes the key %j",
    async (key) => {
      await server.call("s3_put_object", { bucket, key, content: key });
      const list = () => server.call("s3_list_objects", { bucket, prefix: key, recursive: true });
      expect((await list()).objects).toMatchObject([{ key }]);
      expect((await server.call("s3_read_text", { bucket, key })).text).toBe(key);
      await server.call("s3_delete_object", { bucket, key });
      expect((await list()).objects).toEqual([]);
    },
  );

  it("keeps bytes exact, and does not pass them off as text", async () => {
    const object = { bucket, key: "bytes" };
    await server.call("s3_put_object", { ...object, content: "//4A", encoding: "base64" });
    expect(await server.call("s3_get_object", { ...object, max_bytes: 2 })).toMatchObject({
      ...{ base64: "//4=", bytes: 3, next_offset: 2 },
      content_type: "application/octet-stream",
    });
    expect((await server.fail("s3_read_text", object)).error).toContain("not UTF-8 text");
  });
});

describe("confinement", () => {
  const OUTSIDE = [
    ["s3_list_objects", { bucket: "payroll" }],
    ["s3_bucket_stats", { bucket: "payroll" }],
    ["s3_get_object", { bucket: "payroll", key: "pay.csv" }],
    ["s3_read_text", { bucket: "payroll", key: "pay.csv" }],
    ["s3_put_object", { bucket: "logs", key: "a", content: "" }],
    ["s3_delete_object", { bucket: "logs", key: "app/a.log" }],
  ];

  async function errorsOf(client) {
    const failures = await Promise.all(OUTSIDE.map(([tool, input]) => client.fail(tool, input)));
    return failures.map(({ error }) => error);
  }

  it("holds in the server, whatever the account may do", async () => {
    const errors = await errorsOf(await openClient(server, adminEnv));
    expect(errors).toEqual(OUTSIDE.map(() => expect.stringContaining("no access to bucket")));
  });

  it("holds in the store, whatever the link allows", async () => {
    const errors = await errorsOf(await openClient(unconfined, env));
    expect(errors).toEqual(OUTSIDE.map(() => expect.stringContaining("AccessDenied")));
  });
});

it("inspects only what is linked, and finds an administrator's excess rights", async () => {
  const run = (what, login = env, links = LINKS) => inspect(s3, what, stack(links), login);
  expect(await run("probe")).toBe("listed 2 buckets");
  await expect(run("probe", adminEnv, ["store/gone"])).rejects.toThrow("no bucket gone");
  expect(await run("inventory", adminEnv, ["store/gone", "store/logs"])).toEqual({
    bucket: ["logs"],
  });
  expect(await run("schema")).toContain("bucket logs: a b+/, app/, long/");
  expect(await run("excessRights")).toEqual([]);
  expect(await run("excessRights", adminEnv)).toEqual([
    "The account sees buckets outside the link: 1.",
  ]);
});

it.each([
  [{ SECRET: "wrong-one" }, "credentials"],
  [{ CA: "" }, "ca_cert"],
])("names the cause with %j", async (change, cause) => {
  const client = await openClient(server, { ...env, ...change });
  expect((await client.fail("s3_list_buckets")).next).toContain(cause);
});

it("recovers after a restart", async () => {
  await store.stop();
  expect((await server.fail("s3_list_buckets")).error).toContain("store is unreachable");
  await store.start();
  await expect.poll(() => server.text("s3_list_buckets")).toContain('"total":2');
});
