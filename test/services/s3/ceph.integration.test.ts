import { afterAll, beforeAll, expect, it } from "vitest";
import { startCeph } from "../../support/backends/ceph.ts";
import { createCertificates } from "../../support/certificates.ts";
import { startStack } from "../../support/server.ts";
import { EXPIRES, policyOf, s3Stack, UNTIL_EXPIRY } from "./stack.ts";

// What Ceph has in common with AWS and SeaweedFS lacks: inline policies with a Deny, conditions on
// the time, and keys that are not paths.
const bucket = "scratch";
const WRITE = { to: "store/scratch", access: "write" };

let ceph;
let server;
const put = (name) => server.text("s3_put_object", { bucket: name, key: "k", content: "" });

beforeAll(async () => {
  const { ca, server: certificate } = await createCertificates();
  ceph = await startCeph(certificate);
  await ceph.addUser("agent", "agent-secret");
  for (const name of ["logs", bucket]) await ceph.asOwner("PUT", `/${name}`);
  const env = { ID: "agent", SECRET: "agent-secret", CA: ca.cert };
  server = await startStack(s3Stack(ceph.url, [{ to: "store", access: "write" }]), env);
});
afterAll(() => ceph.stop());

it("takes the grant inline, and a narrower one in its place", async () => {
  await ceph.attachPolicy("agent", policyOf([{ to: "store", access: "write" }]));
  expect(await put("logs")).toContain("etag");
  await ceph.attachPolicy("agent", policyOf([{ to: "store", access: "write" }, "store/logs"]));
  expect(await put("logs")).toContain("AccessDenied");
  expect(await put(bucket)).toContain("etag");
});

it("allows a link that expires before its time, and not after", async () => {
  const policy = policyOf([{ ...WRITE, expires: EXPIRES }], { file: UNTIL_EXPIRY });
  await ceph.attachPolicy("agent", policy);
  expect(await put(bucket)).toContain("etag");
  await ceph.attachPolicy("agent", policy.replaceAll(EXPIRES, "2001-01-01T00:00:00Z"));
  expect(await put(bucket)).toContain("AccessDenied");
});

it.each(["a//b", "/top", "a\\b"])("stores, lists, reads and deletes the key %j", async (key) => {
  await ceph.attachPolicy("agent", policyOf([WRITE]));
  await server.call("s3_put_object", { bucket, key, content: key });
  const list = () => server.call("s3_list_objects", { bucket, prefix: key, recursive: true });
  expect((await list()).objects).toMatchObject([{ key }]);
  expect((await server.call("s3_read_text", { bucket, key })).text).toBe(key);
  await server.call("s3_delete_object", { bucket, key });
  expect((await list()).objects).toEqual([]);
});
