import { afterAll, beforeAll, expect, it } from "vitest";
import { policyArn, startSeaweedfs } from "../../support/backends/seaweedfs.ts";
import { createCertificates } from "../../support/certificates.ts";
import { EXPIRES, policyOf, UNTIL_EXPIRY } from "./stack.ts";

const BUCKETS = ["logs", "scratch", "payroll"];
const READ = "list search get";
const WRITE = "list search get put delete";
const NOTHING = { logs: "", scratch: "", payroll: "" };

let store;
let users = 0;

beforeAll(async () => {
  store = await startSeaweedfs((await createCertificates()).server);
  for (const bucket of BUCKETS) {
    await store.asAdmin("PUT", `/${bucket}`);
    await store.asAdmin("PUT", `/${bucket}/kept`, { body: bucket });
  }
});
afterAll(() => store.stop());

function addUser(policy) {
  users += 1;
  return store.addUser(`user-${users}`, `policy-${users}`, policy);
}

async function allows(key, ...request) {
  const { status, text } = await store.request(key, ...request);
  if (status >= 300 && status !== 403) throw new Error(`${request[1]}: ${status} ${text}`);
  return status < 300;
}

/** For each bucket, the requests that the store lets this key make. */
async function rightsOf(key) {
  const rights = {};
  for (const bucket of BUCKETS) {
    const requests = {
      list: ["GET", `/${bucket}?list-type=2`],
      search: ["GET", `/${bucket}?list-type=2&prefix=k`],
      get: ["GET", `/${bucket}/kept`],
      put: ["PUT", `/${bucket}/new`, { body: "new" }],
      delete: ["DELETE", `/${bucket}/new`],
    };
    const allowed = [];
    for (const [name, request] of Object.entries(requests)) {
      if (await allows(key, ...request)) allowed.push(name);
    }
    rights[bucket] = allowed.join(" ");
  }
  return rights;
}

it.each([
  [["store/logs", { to: "store/scratch", access: "write" }], { logs: READ, scratch: WRITE }],
  [
    [{ to: "store/logs", access: "write", deny: ["s3_delete_object"] }],
    { logs: "list search get put" },
  ],
  [[{ to: "store/logs", allow: ["s3_list_objects"] }], { logs: "list search" }],
  [["store"], { logs: READ, scratch: READ, payroll: READ }],
  [
    [{ to: "store", access: "write" }, "store/logs", { to: "store/payroll", deny: ["*"] }],
    { logs: READ, scratch: WRITE },
  ],
])("allows what %j says, and no more", async (links, rights) => {
  expect(await rightsOf(await addUser(policyOf(links)))).toEqual({ ...NOTHING, ...rights });
});

it("lets an account that writes everywhere administer nothing", async () => {
  const key = await addUser(policyOf([{ to: "store", access: "write" }]));
  const form = { "content-type": "application/x-www-form-urlencoded" };
  const requests = [
    ["PUT", "/another"],
    ["DELETE", "/scratch"],
    ["PUT", "/scratch?policy", { body: "{}" }],
    ["PUT", "/scratch?versioning"],
    ["PUT", "/scratch?lifecycle"],
    ["PUT", "/scratch?acl", { headers: { "x-amz-acl": "public-read" } }],
    ["POST", "/", { service: "iam", headers: form, body: "Action=CreateUser&UserName=another" }],
  ];
  for (const request of requests) expect(await allows(key, ...request), request[1]).toBe(false);
});

it("narrows and revokes by the steps in the manual", async () => {
  const UserName = "agent";
  const key = await store.addUser(UserName, "first", policyOf([{ to: "store", access: "write" }]));
  expect(await rightsOf(key)).toEqual({ logs: WRITE, scratch: WRITE, payroll: WRITE });

  const PolicyDocument = policyOf(["store/logs"]);
  await store.iam("CreatePolicy", { PolicyName: "second", PolicyDocument });
  await store.iam("AttachUserPolicy", { UserName, PolicyArn: policyArn("second") });
  await store.iam("DetachUserPolicy", { UserName, PolicyArn: policyArn("first") });
  await store.iam("DeletePolicy", { PolicyArn: policyArn("first") });
  expect(await rightsOf(key)).toEqual({ ...NOTHING, logs: READ });

  await store.iam("DeleteUser", { UserName });
  await store.iam("DeletePolicy", { PolicyArn: policyArn("second") });
  expect(await rightsOf(key)).toEqual(NOTHING);
});

it("gives every right to a user whose last policy is detached, as the manual warns", async () => {
  const key = await store.addUser("bare", "only", policyOf(["store/logs"]));
  await store.iam("DetachUserPolicy", { UserName: "bare", PolicyArn: policyArn("only") });
  expect(await rightsOf(key)).toEqual({ logs: WRITE, scratch: WRITE, payroll: WRITE });
});

it("allows nothing under a policy that expires, until its conditions are taken out", async () => {
  const policy = policyOf([{ to: "store/logs", expires: EXPIRES }], { file: UNTIL_EXPIRY });
  expect(await rightsOf(await addUser(policy))).toEqual(NOTHING);
  const timeless = JSON.parse(policy, (name, value) => (name === "Condition" ? undefined : value));
  const key = await addUser(JSON.stringify(timeless));
  expect(await rightsOf(key)).toEqual({ ...NOTHING, logs: READ });
});

it.each(["store", "store/logs"])("allows nothing once the link to %s has expired", async (to) => {
  const key = await addUser(policyOf([{ to, access: "write", expires: EXPIRES }]));
  expect(await rightsOf(key)).toEqual(NOTHING);
});
