import { beforeAll, describe, expect, it } from "vitest";
import { createCertificates } from "../../support/certificates.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { AWKWARD_PASSWORD, openClient } from "../../support/server.ts";
import { documentOf, STRING, startApi, withBody } from "./support.ts";

const VALUES = ["blue", ["blue", "black"], { R: 100, G: 200 }];

/** Location, style, explode, and each of VALUES as the specification's style examples have it. */
const STYLES = [
  ["path", "simple", false, "blue", "blue,black", "R,100,G,200"],
  ["path", "simple", true, "blue", "blue,black", "R=100,G=200"],
  ["path", "label", false, ".blue", ".blue,black", ".R,100,G,200"],
  ["path", "label", true, ".blue", ".blue.black", ".R=100.G=200"],
  ["path", "matrix", false, ";color=blue", ";color=blue,black", ";color=R,100,G,200"],
  ["path", "matrix", true, ";color=blue", ";color=blue;color=black", ";R=100;G=200"],
  ["query", "form", false, "color=blue", "color=blue,black", "color=R,100,G,200"],
  ["query", "form", true, "color=blue", "color=blue&color=black", "R=100&G=200"],
  ["query", "spaceDelimited", false, null, "color=blue%20black", "color=R%20100%20G%20200"],
  ["query", "pipeDelimited", false, null, "color=blue%7Cblack", "color=R%7C100%7CG%7C200"],
  ["query", "deepObject", true, null, null, "color%5BR%5D=100&color%5BG%5D=200"],
  ["header", "simple", false, "blue", "blue,black", "R,100,G,200"],
  ["header", "simple", true, "blue", "blue,black", "R=100,G=200"],
  ["cookie", "form", false, "color=blue", "color=blue,black", "color=R,100,G,200"],
];

const BINARY = { type: "string", format: "binary" };
const LIST = { type: "array", items: STRING };
const get = (operationId, ...parameters) => ({ get: { operationId, parameters } });
const post = (operationId, ...body) => ({ post: { operationId, ...withBody(...body) } });

const PATHS = {
  ...Object.fromEntries(
    STYLES.map(([place, style, explode], at) => [
      place === "path" ? `/s${at}/{color}` : `/s${at}`,
      get(`style${at}`, { name: "color", in: place, style, explode, schema: {} }),
    ]),
  ),
  "/users/{name}": get("user", { name: "name", in: "path", schema: STRING }),
  "/users/admin": get("admin"),
  "/search": get(
    "search",
    { name: "q", in: "query", schema: STRING },
    { name: "path", in: "query", allowReserved: true, schema: STRING },
    { name: "where", in: "query", content: { "application/json": { schema: {} } } },
    { name: "more", in: "query", schema: { type: "object" } },
    { name: "X-Trace", in: "header", schema: STRING },
    { name: "x-api-key", in: "header", required: true, schema: STRING },
  ),
  "/keyed": { get: { operationId: "keyed", security: [{ inQuery: [] }] } },
  "/form": post("form", { properties: { tags: LIST } }, "application/x-www-form-urlencoded", {
    tags: { explode: false },
  }),
  "/upload": post("upload", { properties: { file: BINARY } }, "multipart/form-data"),
  "/bytes": post("bytes", BINARY, "application/octet-stream"),
  "/text": post("text", STRING, "text/csv"),
  "/patch": {
    patch: {
      operationId: "patch",
      requestBody: {
        content: {
          "application/json-patch+json": { schema: { type: "object" } },
          "application/merge-patch+json": { schema: { type: "object" } },
        },
      },
    },
  },
};

let answer;
let fake;
let server;
let env;

async function sent(tool, input, client = server) {
  await client.call(tool, input);
  return fake.requests.at(-1);
}

async function refused(tool, input) {
  const before = fake.requests.length;
  const { error } = await server.fail(tool, input);
  expect(fake.requests).toHaveLength(before);
  return error;
}

function answerOnce(status, headers, body) {
  answer = (response) => {
    answer = undefined;
    response.writeHead(status, headers).end(body);
  };
}

beforeAll(async () => {
  fake = await startFakeHttp((_, response) => (answer ? answer(response) : {}));
  const securitySchemes = {
    inHeader: { type: "apiKey", in: "header", name: "X-API-Key" },
    inQuery: { type: "apiKey", in: "query", name: "key" },
  };
  const document = documentOf(PATHS, {
    servers: [{ url: "https://api.example.com/{v}", variables: { v: { default: "v1" } } }],
    security: [{ inHeader: [] }],
    components: { securitySchemes },
  });
  env = { URL: fake.url, KEY: AWKWARD_PASSWORD };
  const attributes = { url: "${URL}", api_key: "${KEY}", ca_cert: "${CA:-}" };
  server = await startApi(document, attributes, { env, link: { deny: ["api_admin"] } });
});

it.each([
  [{ a: null }, "application/merge-patch+json"],
  [[{ op: "remove", path: "/a" }], "application/json-patch+json"],
])("sends the patch %j as %s", async (body, type) => {
  const request = await sent("api_patch", { body });
  expect([request.headers["content-type"], JSON.parse(request.body)]).toEqual([type, body]);
});

it.each([
  [{ link: '<http://a/?p=2>; rel="next"' }, { items: [1] }, { truncated: true }],
  [{ link: "<http://a/?p=1>; rel=prev" }, [1], { truncated: false }],
  [{ "x-total": "9", "x-next-page": "2" }, [1], { truncated: true, total: 9 }],
  [{ "x-total-count": "9" }, [1], { truncated: true, total: 9 }],
  [{ "content-range": "0-0/9" }, [1], { truncated: true, total: 9 }],
  [{ "content-range": "items 8-8/9" }, [1], { truncated: false, total: 9 }],
])("says that a reply with %o is one of the API's pages", async (headers, body, expected) => {
  answerOnce(200, headers, JSON.stringify(body));
  const { total, truncated, more } = await server.call("api_search");
  expect({ total, truncated, more }).toEqual({ ...expected, more: expect.stringContaining("API") });
});

it("refuses half of a character, which would be sent as another one", async () => {
  expect(await refused("api_search", { q: "a\ud83d" })).toContain("half of a character");
});

it("says nothing of pages for a whole list", async () => {
  answerOnce(200, { "x-total-count": "1", link: '<http://a/next>; rel="nextdoor"' }, "[1]");
  expect(await server.call("api_search")).not.toHaveProperty("more");
});

it.each(["", "a"])("cuts a long reply between characters (%#)", async (shift) => {
  answerOnce(200, { "content-type": "text/plain" }, shift + "😀".repeat(50_000));
  const { body, truncated } = await server.call("api_search");
  expect([truncated, body.isWellFormed()]).toEqual([true, true]);
});

describe("parameters", () => {
  it.each(STYLES)("writes a %s value in the style %s, explode %s", async (...row) => {
    const [place, , , ...expected] = row;
    const at = STYLES.findIndex((each) => each.join() === row.join());
    for (const [index, color] of VALUES.entries()) {
      if (expected[index] === null) continue;
      const { target, headers } = await sent(`api_style${at}`, { color });
      const rest = target.slice(`/v1/s${at}/`.length);
      const seen = { header: headers.color, cookie: headers.cookie }[place] ?? rest;
      expect(seen).toBe(expected[index]);
    }
  });

  it("encodes what would otherwise separate values", async () => {
    expect((await sent("api_style6", { color: ["a,b", "c"] })).target).toBe("/v1/s6?color=a%2Cb,c");
    const { target } = await sent("api_search", { q: "a&b=é+", path: "/a:b&c", where: { a: [1] } });
    expect(target).toBe(
      "/v1/search?q=a%26b%3D%C3%A9%2B&path=/a:b%26c&where=%7B%22a%22%3A%5B1%5D%7D",
    );
  });

  it.each([
    ["a?x=1", "a%3Fx%3D1"],
    ["a#b", "a%23b"],
    ["%2e%2e", "%252e%252e"],
  ])("keeps %s one segment", async (name, segment) => {
    expect((await sent("api_user", { name })).target).toBe(`/v1/users/${segment}`);
  });

  it.each(["..", ".", "", "../admin", "a/b", "a\\b", "..;"])(
    "refuses %j in a path",
    async (name) => {
      expect(await refused("api_user", { name })).toContain("one segment");
    },
  );

  it.each(["admin", "Admin"])("cannot reach a denied operation as the user %s", async (name) => {
    expect(await refused("api_user", { name })).toContain("another operation, /users/admin");
  });

  it("refuses a line break in a header, and a method in a query or a form", async () => {
    expect(await refused("api_search", { "X-Trace": "a\r\nb: c" })).toContain("printable ASCII");
    expect(await refused("api_search", { more: { _method: "DELETE" } })).toContain("cannot set");
    expect(await refused("api_form", { body: { _method: "DELETE" } })).toContain("cannot set");
  });
});

describe("bodies", () => {
  it("writes a form with each field's encoding", async () => {
    const { headers, body } = await sent("api_form", { body: { tags: ["a", "b"], note: "x y&" } });
    expect(headers["content-type"]).toBe("application/x-www-form-urlencoded");
    expect(body.toString()).toBe("tags=a,b&note=x%20y%26");
  });

  it("writes a multipart body that a parser reads back", async () => {
    const file = { base64: "//4=", filename: "a.bin" };
    const { headers, body } = await sent("api_upload", {
      body: { file, meta: { a: 1 }, n: [1, 2] },
    });
    const form = await new Response(body, { headers }).formData();
    const bytes = Buffer.from(await form.get("file").arrayBuffer());
    expect([form.get("file").name, bytes.toString("hex")]).toEqual(["a.bin", "fffe"]);
    expect([form.get("meta"), form.getAll("n")]).toEqual(['{"a":1}', ["1", "2"]]);
  });

  it("sends text and bytes as they are", async () => {
    const text = await sent("api_text", { body: "a,b\n" });
    expect([text.headers["content-type"], text.body.toString()]).toEqual(["text/csv", "a,b\n"]);
    expect((await sent("api_bytes", { body: { base64: "//4=" } })).body.toString("hex")).toBe(
      "fffe",
    );
    expect(await refused("api_bytes", { body: { base64: "not base64!" } })).toContain("not base64");
  });
});

describe("replies", () => {
  const type = (value) => ({ "content-type": value });

  it.each([
    [204, { location: "/a/1", "set-cookie": "a=b" }, "", { headers: { location: "/a/1" } }],
    [200, type("application/hal+json"), "[9007199254740993]", { body: ["9007199254740993"] }],
    [
      200,
      type("text/plain; charset=latin1"),
      Buffer.from([0xe9]),
      { content_type: "text/plain; charset=latin1", body: "é" },
    ],
    [
      200,
      type("image/png"),
      Buffer.from([0xff, 0xfe]),
      { content_type: "image/png", bytes: 2, body: { base64: "//4=" } },
    ],
  ])("shows a reply exactly (%#)", async (status, headers, body, expected) => {
    answerOnce(status, headers, body);
    expect(await server.call("api_search")).toEqual({ status, ...expected });
  });

  it("does not follow a redirect to another origin", async () => {
    const other = await startFakeHttp(() => ({}));
    answerOnce(302, { location: other.url });
    expect((await server.fail("api_search")).error).toContain("not followed");
    expect(other.requests).toEqual([]);
  });

  it("shows a 303 after a write as its result", async () => {
    const headers = { location: "/text/1" };
    answerOnce(303, headers);
    expect(await server.call("api_text", { body: "a" })).toEqual({ status: 303, headers });
  });

  it("sends a failed write once", async () => {
    const before = fake.requests.length;
    answerOnce(503, {});
    expect(await server.fail("api_text", { body: "a" })).toMatchObject({ retry: false });
    expect(fake.requests).toHaveLength(before + 1);
  });
});

describe("the address and the key", () => {
  it("puts the key where each operation's scheme says, and offers no argument for it", async () => {
    expect((await sent("api_search", {})).headers["x-api-key"]).toBe(AWKWARD_PASSWORD);
    expect((await sent("api_keyed", {})).query.get("key")).toBe(AWKWARD_PASSWORD);
    expect(await refused("api_search", { "x-api-key": "mine" })).toContain("is unknown");
  });

  it.each([
    ["/", "/v1/search"],
    ["/gateway/v2", "/gateway/v2/search"],
    ["/gateway/v2/", "/gateway/v2/search"],
  ])("with %s as the path of url, requests %s", async (path, target) => {
    const client = await openClient(server, { ...env, URL: fake.url + path });
    expect((await sent("api_search", {}, client)).target).toBe(target);
  });

  it("trusts a private CA only when it is given", async () => {
    const { ca, server: certificate } = await createCertificates();
    const { url } = await startFakeHttp(() => "secure", certificate);
    const trusting = await openClient(server, { ...env, URL: url, CA: ca.cert });
    expect((await trusting.call("api_search")).body).toBe("secure");
    const wary = await openClient(server, { ...env, URL: url });
    expect((await wary.fail("api_search")).error).toContain("TLS with api failed");
  });
});
