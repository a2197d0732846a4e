import { decodeJwt } from "jose";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startNotes } from "../../support/backends/notes.ts";
import { AUDIENCE, CLIENT_SECRET, startOidc } from "../../support/backends/oidc.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const LIST = { jsonrpc: "2.0", id: 1, method: "tools/list" };
const METADATA = "https://mcp.example.com/.well-known/oauth-protected-resource/mcp";
let provider;
let notes;
let built;
let server;

beforeAll(async () => {
  provider = await startOidc();
  notes = await startNotes(({ headers }) => ({ sent: headers.authorization }));
  const oidc = { ...provider.settings, client_id: "mcp", client_secret: "${CLIENT_SECRET}" };
  const components = {
    mcp: { type: "mcp", attributes: { oidc } },
    notes: { ...notes.component, token_exchange: { audience: "notes-api" } },
  };
  built = await buildServer(
    { components, links: fromMcp({ to: "notes", access: "write" }, "stack_agent") },
    notes.files,
  );
  server = await serveHttp(built, { CLIENT_SECRET });
});
afterAll(() => provider.stop());

const list = (key, on = server) => on.send("/mcp", { body: LIST, key });
const unsigned = (token) => `${btoa('{"alg":"none"}').replaceAll("=", "")}.${token.split(".")[1]}.`;

it("leads a client with no token to the issuer", async () => {
  const { status, headers } = await list("");
  expect([status, headers["www-authenticate"]]).toEqual([
    401,
    `Bearer scope="mcp:read", resource_metadata="${METADATA}"`,
  ]);
  expect((await server.send(new URL(METADATA).pathname, { key: "" })).json()).toMatchObject({
    resource: AUDIENCE,
    authorization_servers: [provider.issuer],
  });
});

it.each([
  ["another audience", () => provider.token("alice", "mcp:read", "https://other.example.com"), 401],
  ["another issuer", () => provider.sign({ iss: "https://other.example.com" }), 401],
  ["an expiry in the past", () => provider.sign({ exp: 1_700_000_000 }), 401],
  ["no expiry", () => provider.sign({ exp: undefined }), 401],
  ["no signature", async () => unsigned(await provider.sign({})), 401],
  ["a changed signature", async () => `${(await provider.sign({})).slice(0, -8)}AAAAAAAA`, 401],
  ["no mcp scope", () => provider.token("alice", "other"), 403],
  ["mcp:write alone", () => provider.token("alice", "mcp:write"), 403],
])("refuses a token with %s", async (_what, token, expected) => {
  const { status, headers } = await list(await token());
  const error = expected === 401 ? "invalid_token" : "insufficient_scope";
  expect([status, headers["www-authenticate"]]).toEqual([expected, expect.stringContaining(error)]);
});

it("lists write tools only with mcp:write, and asks for that scope with a 403", async () => {
  const [reader, writer] = await Promise.all(
    ["mcp:read", "mcp:read mcp:write"].map((scope) => provider.token("alice", scope)),
  );
  const names = async (key) =>
    (await list(key))
      .json()
      .result.tools.flatMap(({ name }) => (name.startsWith("notes") ? name : []));
  expect([await names(reader), await names(writer)]).toEqual([
    ["notes_list"],
    ["notes_add", "notes_list"],
  ]);
  const body = { ...LIST, method: "tools/call", params: { name: "notes_add" } };
  const { status, headers } = await server.send("/mcp", { body, key: reader });
  expect([status, headers["www-authenticate"]]).toEqual([
    403,
    expect.stringContaining("mcp:write"),
  ]);
  await expect.poll(server.log).toMatch(/"caller":"oidc:alice","tool":"notes_add".*"refused"/);
  expect(notes.writes()).toEqual([]);
});

describe("token exchange", () => {
  it("calls the backend with each caller's own exchanged token, fetched once", async () => {
    const keys = {
      alice: await provider.token("alice", "mcp:read"),
      bob: await provider.token("bob", "mcp:read"),
    };
    const callers = Array.from({ length: 20 }, (_, index) => (index % 2 ? "alice" : "bob"));
    const results = await Promise.all(
      callers.map((name) => server.call("notes_list", {}, { key: keys[name] })),
    );
    for (const name of callers) await server.call("notes_list", {}, { key: keys[name] });
    const sent = notes.requests
      .slice(-20)
      .map(({ headers }) => decodeJwt(headers.authorization.slice(7)));
    expect(sent.map(({ sub, aud }) => `${sub} ${aud}`)).toEqual(
      callers.map((name) => `${name} notes-api`),
    );
    expect(provider.exchanges.toSorted()).toEqual(["alice", "bob"]);
    expect(JSON.stringify(results) + server.log()).not.toContain("eyJ");
  });

  it("sends nothing for a caller with no token, or one that the issuer turns down", async () => {
    const before = notes.requests.length;
    expect((await server.call("notes_list")).error).toContain("this caller has none");
    const key = await provider.sign({ sub: "barred" });
    expect((await server.call("notes_list", {}, { key })).error).toContain("invalid_target");
    expect(notes.requests).toHaveLength(before);
  });

  it("does not tell a caller with no token that the backend is down", async () => {
    expect((await server.call("run_test")).status).toBe("skipped");
    expect((await server.call("detect_drift")).status).toBe("incomplete");
  });
});

it("follows a rotation of the issuer's keys, and then refuses the old key", async () => {
  const old = await provider.token("alice", "mcp:read");
  await provider.rotate();
  const fresh = await provider.token("alice", "mcp:read");
  await expect.poll(async () => (await list(fresh)).status).toBe(200);
  expect((await list(old)).status).toBe(401);
});

it("starts with OIDC alone, and answers 503 while the issuer is down", async () => {
  const token = await provider.token("alice", "mcp:read");
  provider.stop();
  expect((await list(token, await serveHttp(built, { MCP_API_KEY: "" }))).status).toBe(503);
});
