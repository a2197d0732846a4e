import { beforeAll, expect, it } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const listing = (content) =>
  `<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${content}</ListBucketResult>`;
const object = (key) => `<Contents><Key>${key}</Key><Size>2</Size></Contents>`;

let answer;
let fake;
let server;

function answerWith(reply, status = 200) {
  answer = (request) => [status, typeof reply === "string" ? reply : reply(request)];
}

beforeAll(async () => {
  fake = await startFakeHttp((request, response) => {
    const [status, body] = answer(request);
    response.writeHead(status, { "content-length": Buffer.byteLength(body) }).end(body);
  });
  const components = { store: { type: "s3", attributes: { url: `${fake.url}/s3/` } } };
  const env = { AWS_ACCESS_KEY_ID: "made-up", AWS_SECRET_ACCESS_KEY: "made-up" };
  server = await startStack({ components, links: fromMcp({ to: "store", access: "write" }) }, env);
});

it("is anonymous without keys of its own, and keeps the sub-path", async () => {
  answerWith(listing(""));
  await server.call("s3_list_objects", { bucket: "a" });
  const { path, headers } = fake.requests.at(-1);
  expect([path, headers.authorization]).toEqual(["/s3/a", undefined]);
});

it.each([
  ["+ for a space", `<EncodingType>url</EncodingType>${object("a+b%2B")}`, "a b+"],
  ["no URL encoding", object("a+%20&amp;lt;&#x9;&#233;"), "a+%20&lt;\té"],
])("reads keys from a store that uses %s", async (_, content, key) => {
  answerWith(listing(content));
  expect((await server.call("s3_list_objects", { bucket: "a" })).objects).toEqual([
    { key, bytes: 2 },
  ]);
});

it("follows the pages of a list of buckets", async () => {
  answerWith(({ query }) => {
    const token = query.get("continuation-token");
    const more = token ? "" : "<ContinuationToken>b</ContinuationToken>";
    const buckets = `<Buckets><Bucket><Name>${token ?? "a"}</Name></Bucket></Buckets>`;
    return `<ListAllMyBucketsResult>${buckets}${more}</ListAllMyBucketsResult>`;
  });
  expect((await server.call("s3_list_buckets")).buckets).toEqual([{ name: "a" }, { name: "b" }]);
});

it("stops counting an endless bucket, and says where to go on", async () => {
  const more = "<IsTruncated>true</IsTruncated><NextContinuationToken>t</NextContinuationToken>";
  answerWith(listing(more + object("a").repeat(1000)));
  expect(await server.call("s3_bucket_stats", { bucket: "a" })).toMatchObject({
    ...{ objects: 100_000, bytes: 200_000 },
    ...{ truncated: true, next_cursor: "t" },
  });
});

it.each([
  ["s3_list_objects", {}, "<html>Sign in</html>", "not S3's ListBucketResult"],
  ["s3_list_objects", {}, listing("<IsTruncated>true</IsTruncated>"), "lacks ListObjectsV2"],
  ["s3_read_text", { key: "k", offset: 2 }, "the whole object", "does not serve byte ranges"],
])("gives no partial answer from %s (%#)", async (tool, input, reply, cause) => {
  answerWith(reply);
  expect((await server.fail(tool, { bucket: "a", ...input })).error).toContain(cause);
});

it("says that a bucket is in another region", async () => {
  answerWith("<Error><Code>PermanentRedirect</Code></Error>", 301);
  expect((await server.fail("s3_list_objects", { bucket: "a" })).next).toContain("region");
});

it.each([
  { bucket: "a", key: "../b/k" },
  { bucket: "a", key: "k/." },
  { bucket: "a", key: "/" },
  { bucket: "a/../b", key: "k" },
  { bucket: "a?policy", key: "k" },
  { bucket: ":a", key: "k" },
])("sends nothing for %j", async (input) => {
  const before = fake.requests.length;
  await server.fail("s3_delete_object", input);
  expect(fake.requests).toHaveLength(before);
});
