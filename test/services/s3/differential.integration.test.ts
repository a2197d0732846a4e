import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ADMIN, startSeaweedfs } from "../../support/backends/seaweedfs.ts";
import { createCertificates } from "../../support/certificates.ts";
import { mustRun } from "../../support/repo.ts";
import { buildServer, openClient } from "../../support/server.ts";
import { s3Stack } from "./stack.ts";

// The other client is curl, which has its own signer.

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 15, numRuns });
const NAMES = ["a b+c", "é日本😀", "100%2F", "<&>'\"", "q?x=1#y", "(*)!~", "2024", "a;b=c,d"];
const KEYS = [
  ...new Set(
    sample(fc.array(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 3 }), 14).map(
      (parts) => `${parts.join("/")}.bin`,
    ),
  ),
];
const CONTENTS = [
  Buffer.alloc(0),
  ...sample(fc.uint8Array({ maxLength: 9000, size: "max" }), KEYS.length - 1).map((bytes) =>
    Buffer.from(bytes),
  ),
];
const TEXT = `\ufeff${sample(fc.string({ unit: "grapheme" }), 900).join("\r\n")}`.replaceAll(
  "\0",
  "",
);

let store;
let server;

const escaped = (part) =>
  encodeURIComponent(part).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
const pathOf = (bucket, key) => `/${bucket}/${key.split("/").map(escaped).join("/")}`;

/** The reply's headers and body. An error status throws. */
async function curl(method, path, { body, headers = [] } = {}) {
  const args = [
    ...["--disable", "--silent", "--show-error", "--fail-with-body", "--noproxy", "*", "--include"],
    ...[
      "--aws-sigv4",
      "aws:amz:us-east-1:s3",
      "--user",
      `${ADMIN.accessKeyId}:${ADMIN.secretAccessKey}`,
    ],
    ...["x-amz-content-sha256: UNSIGNED-PAYLOAD", ...headers].flatMap((each) => ["--header", each]),
    ...["--request", method, ...(body ? ["--data-binary", "@-"] : []), store.plainUrl + path],
  ];
  const reply = await mustRun("curl", args, { input: body, encoding: "buffer" });
  const end = reply.indexOf("\r\n\r\n");
  const lines = [...reply.toString("utf8", 0, end).matchAll(/^([\w-]+): (.*)$/gm)];
  const fields = Object.fromEntries(lines.map(([, name, value]) => [name.toLowerCase(), value]));
  return { headers: fields, body: reply.subarray(end + 4) };
}

async function pages(tool, input, position) {
  const page = await server.call(tool, input);
  if (!page.truncated) return [page];
  return [
    page,
    ...(await pages(tool, { ...input, [position]: page[`next_${position}`] }, position)),
  ];
}

async function bytesOf(object) {
  const parts = await pages("s3_get_object", { ...object, max_bytes: 5000 }, "offset");
  return Buffer.concat(parts.map(({ base64 }) => Buffer.from(base64, "base64")));
}

async function textOf(object) {
  return (await pages("s3_read_text", object, "offset")).map(({ text }) => text).join("");
}

beforeAll(async () => {
  store = await startSeaweedfs((await createCertificates()).server);
  const links = [
    "store/logs",
    { to: "store/scratch", access: "write" },
    { to: "store/payroll", access: "write" },
  ];
  const built = await buildServer(s3Stack(store.plainUrl, links));
  const key = await store.addUser(
    "agent",
    "agent",
    built.repo.read("generated/s/grants/store.json"),
  );
  server = await openClient(built, { ID: key.accessKeyId, SECRET: key.secretAccessKey });
  for (const bucket of ["logs", "scratch", "payroll"]) await curl("PUT", `/${bucket}`);
  for (const [index, name] of KEYS.entries()) {
    await curl("PUT", pathOf("logs", name), { body: CONTENTS[index] });
  }
});
afterAll(() => store.stop());

it("lists and counts what curl stored, page by page and folder by folder", async () => {
  const stored = KEYS.map((key, index) => [key, CONTENTS[index].length]).sort();
  async function below(input) {
    const all = await pages("s3_list_objects", { bucket: "logs", limit: 2, ...input }, "cursor");
    const inner = all.flatMap(({ folders }) => folders).map((prefix) => below({ prefix }));
    const own = all.flatMap(({ objects }) => objects).map(({ key, bytes }) => [key, bytes]);
    return [...own, ...(await Promise.all(inner)).flat()].sort();
  }
  expect(await below({ recursive: true })).toEqual(stored);
  expect(await below({})).toEqual(stored);
  expect(await server.call("s3_bucket_stats", { bucket: "logs" })).toMatchObject({
    objects: KEYS.length,
    bytes: Buffer.concat(CONTENTS).length,
    truncated: false,
  });
});

it("reads the bytes and the details that curl reads", async () => {
  for (const key of KEYS) {
    const { headers, body } = await curl("GET", pathOf("logs", key));
    expect((await bytesOf({ bucket: "logs", key })).equals(body), key).toBe(true);
    expect(await server.call("s3_get_object", { bucket: "logs", key })).toMatchObject({
      bytes: body.length,
      etag: JSON.parse(headers.etag),
      modified: headers["last-modified"],
      content_type: headers["content-type"],
    });
  }
});

it("writes and deletes what curl then finds and misses", async () => {
  for (const [index, key] of KEYS.entries()) {
    const content = CONTENTS[index].toString("base64");
    await server.call("s3_put_object", { bucket: "scratch", key, content, encoding: "base64" });
    expect((await curl("GET", pathOf("scratch", key))).body.equals(CONTENTS[index]), key).toBe(
      true,
    );
    await server.call("s3_delete_object", { bucket: "scratch", key });
    await expect(curl("GET", pathOf("scratch", key))).rejects.toThrow("NoSuchKey");
  }
});

it.each([
  ["plain.txt", Buffer.from(TEXT), []],
  ["packed.gz", gzipSync(TEXT), []],
  ["joined.gz", Buffer.concat([gzipSync(TEXT[0]), gzipSync(TEXT.slice(1))]), []],
  ["encoded.txt", gzipSync(TEXT), ["content-encoding: gzip"]],
])("reads %s as its text and as its stored bytes", async (key, body, headers) => {
  await curl("PUT", `/scratch/${key}`, { body, headers: ["content-type: text/plain", ...headers] });
  expect((await textOf({ bucket: "scratch", key })) === TEXT).toBe(true);
  expect((await bytesOf({ bucket: "scratch", key })).equals(body)).toBe(true);
});

it("shows metadata that is not ASCII, and the storage class", async () => {
  const headers = ["x-amz-meta-owner: Zoë 日本", "x-amz-storage-class: STANDARD_IA"];
  await curl("PUT", "/scratch/labelled", { body: "x", headers });
  expect(await server.call("s3_get_object", { bucket: "scratch", key: "labelled" })).toMatchObject({
    metadata: { owner: "Zoë 日本" },
    storage_class: "STANDARD_IA",
  });
});

it("gives each part of a text the ETag that shows a change between parts", async () => {
  const object = { bucket: "scratch", key: "changing" };
  for (const letter of ["a", "b"]) {
    const { headers } = await curl("PUT", "/scratch/changing", { body: letter.repeat(40) });
    const { etag } = await server.call("s3_read_text", { ...object, max_bytes: 16 });
    expect(etag).toBe(JSON.parse(headers.etag));
  }
});

it("says what a bucket with versions keeps", async () => {
  const body = "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>";
  await curl("PUT", "/payroll?versioning=", { body });
  const object = { bucket: "payroll", key: "kept" };
  const { version_id } = await server.call("s3_put_object", { ...object, content: "first" });
  await server.call("s3_put_object", { ...object, content: "second" });
  expect(await textOf(object)).toBe("second");
  expect(await server.call("s3_delete_object", object)).toMatchObject({
    earlier_versions_kept: true,
  });
  expect((await server.call("s3_list_objects", { bucket: "payroll" })).objects).toEqual([]);
  expect(`${(await curl("GET", `/payroll/kept?versionId=${version_id}`)).body}`).toBe("first");
});
