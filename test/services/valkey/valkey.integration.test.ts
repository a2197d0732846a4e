import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { installed } from "../../support/backends/installed.ts";
import { freePort } from "../../support/backends/process.ts";
import { ADMIN_PASSWORD, startValkey } from "../../support/backends/valkey.ts";
import { createCertificates } from "../../support/certificates.ts";
import { mustRun, run } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, formsOf, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const env = { CACHE_PASSWORD: AWKWARD_PASSWORD };
const keyspace = (prefix) => ({ type: "keyspace", attributes: { prefix } });
let valkey;
let certificates;
let server;

function stack(links, attributes = {}) {
  const cache = {
    type: "valkey",
    attributes: {
      host: "127.0.0.1",
      port: valkey.port,
      username: "agent",
      password: "${CACHE_PASSWORD}",
      ...attributes,
    },
    sub_components: {
      app: keyspace("app:"),
      config: keyspace("app:config:"),
      odd: keyspace("[o]*d$"),
    },
  };
  const limits = { timeout_seconds: 2 };
  return {
    components: { cache, mcp: { type: "mcp", attributes: { limits } } },
    links: fromMcp(...links),
  };
}

const asAdmin = (links, attributes) =>
  startStack(stack(links, { username: undefined, ...attributes }), {
    CACHE_PASSWORD: ADMIN_PASSWORD,
  });
const lua = (script) => valkey.command("eval", script, "0");

async function readAll(tool, input, field) {
  const all = [];
  for (let cursor; ; ) {
    const page = await server.call(tool, { ...input, cursor });
    all.push(page[field]);
    cursor = page.next_cursor;
    if (!page.truncated) return all;
  }
}

beforeAll(async () => {
  certificates = await createCertificates();
  valkey = await startValkey({ certificates });
  server = await startStack(
    stack([{ to: "cache/app", access: "write" }, "cache/config", "cache/odd"]),
    env,
  );
  await valkey.applyGrant(server.repo.path("generated/s/grants/cache.sh"), env);
  await valkey.command("config", "rewrite");
  await valkey.command(
    "mset",
    "app:name",
    "shop",
    "app:config:mode",
    "live",
    "other:secret",
    "x",
    "[o]*d$1",
    "y",
    "ood$1",
    "z",
  );
});
afterAll(() => valkey.stop());

describe("with the generated grant", () => {
  it("reads every type of value", async () => {
    await lua(`redis.call('hset', 'app:h', 'a', '1', '__proto__', '2') redis.call('rpush', 'app:l', 'x', 'y')
      redis.call('sadd', 'app:s', 'm') redis.call('zadd', 'app:z', 1.5, 'm', 'inf', 'n')
      redis.call('xadd', 'app:x', '1-1', 'f', 'v')`);
    const value = async (key) => (await server.call("valkey_get", { key })).value;
    expect(await value("app:name")).toBe("shop");
    expect(Object.entries(await value("app:h"))).toEqual([
      ["a", "1"],
      ["__proto__", "2"],
    ]);
    expect(await value("app:l")).toEqual(["x", "y"]);
    expect(await value("app:s")).toEqual(["m"]);
    expect(await value("app:z")).toEqual([
      { member: "m", score: 1.5 },
      { member: "n", score: "inf" },
    ]);
    expect(await value("app:x")).toEqual([{ id: "1-1", fields: { f: "v" } }]);
    expect(await server.call("valkey_get", { key: "app:none" })).toMatchObject({ exists: false });
    expect(await server.call("valkey_hgetall", { key: "app:h" })).toMatchObject({ length: 2 });
    expect((await server.fail("valkey_hgetall", { key: "app:l" })).error).toContain("WRONGTYPE");
  });

  it("labels binary values and keys as base64, and reads such a key back", async () => {
    await lua("redis.call('set', 'app:bin:\\255', '\\255\\254')");
    const [key] = (await server.call("valkey_scan_keys", { pattern: "app:bin:*" })).keys;
    const { value } = await server.call("valkey_get", { key: key.base64, key_encoding: "base64" });
    expect(value).toEqual({ base64: "//4=" });
  });

  it("pages through large values and many keys, losing and repeating nothing", async () => {
    await lua(`for i = 1, 2500 do redis.call('set', 'app:k:' .. i, i) redis.call('hset', 'app:big', i, i)
      redis.call('rpush', 'app:long', i) redis.call('xadd', 'app:log', i .. '-0', 'i', i) end
      redis.call('set', 'app:text', string.rep('é"', 60000))`);
    const keys = (
      await readAll("valkey_scan_keys", { pattern: "app:k:*", limit: 700 }, "keys")
    ).flat();
    expect([keys.length, new Set(keys).size]).toEqual([2500, 2500]);
    const fields = await readAll("valkey_hgetall", { key: "app:big", limit: 700 }, "value");
    expect(new Set(fields.flatMap(Object.keys)).size).toBe(2500);
    for (const key of ["app:long", "app:log"]) {
      expect((await readAll("valkey_get", { key, limit: 700 }, "value")).flat()).toHaveLength(2500);
    }
    expect((await readAll("valkey_get", { key: "app:text" }, "value")).join("")).toBe(
      'é"'.repeat(60_000),
    );
  });

  it("sets a key with an expiry, and deletes it", async () => {
    await server.call("valkey_set", { key: "app:tmp", value: "v", ttl_seconds: 500 });
    const { type, ttl_seconds } = await server.call("valkey_type_and_ttl", { key: "app:tmp" });
    expect([type, ttl_seconds > 400]).toEqual(["string", true]);
    expect(await server.call("valkey_delete", { key: "app:tmp" })).toEqual({ deleted: true });
    expect(await valkey.command("exists", "app:tmp")).toBe("0");
  });

  it.each([
    ["get", "other:secret"],
    ["get", "ood$1"],
    ["set", "[o]*d$1", "x"],
    ["flushall"],
    ["config", "get", "*"],
  ])("has an account that the backend refuses %s %s", async (...command) => {
    const cli = installed("valkey", "bin/valkey-cli");
    const login = [
      "-h",
      "127.0.0.1",
      "-p",
      `${valkey.port}`,
      "--user",
      "agent",
      "--pass",
      AWKWARD_PASSWORD,
    ];
    expect(await mustRun(cli, [...login, "get", "[o]*d$1"])).toBe("y\n");
    expect((await run(cli, [...login, ...command])).stdout).toContain("NOPERM");
  });

  it("never shows the password", async () => {
    await valkey.command(
      "set",
      "app:leak",
      `redis://agent:${encodeURIComponent(AWKWARD_PASSWORD)}@h ${AWKWARD_PASSWORD}`,
    );
    const text = await server.text("valkey_get", { key: "app:leak" });
    for (const form of formsOf(AWKWARD_PASSWORD)) expect(text).not.toContain(form);
  });

  it("names a wrong password as the cause", async () => {
    const client = await openClient(server, { CACHE_PASSWORD: "wrong-one" });
    expect((await client.fail("valkey_info")).error).toContain("WRONGPASS");
  });
});

describe("with an account that may do anything", () => {
  it("confines every tool to the linked prefixes", async () => {
    const confined = await asAdmin([{ to: "cache/config", access: "write" }, "cache/odd"]);
    for (const tool of ["valkey_get", "valkey_hgetall", "valkey_type_and_ttl", "valkey_delete"]) {
      expect((await confined.fail(tool, { key: "other:secret" })).error).toContain("no access");
    }
    expect((await confined.call("valkey_scan_keys", { pattern: "*" })).keys.sort()).toEqual([
      "[o]*d$1",
      "app:config:mode",
    ]);
    expect(await confined.call("valkey_dbsize")).toEqual({ keys: 2, complete: true });
    expect(await confined.call("valkey_info")).not.toHaveProperty("keyspace");
  });

  it("lets the most specific link decide", async () => {
    const nested = await asAdmin([{ to: "cache", access: "write" }, "cache/config"]);
    await nested.call("valkey_set", { key: "app:free", value: "1" });
    await nested.fail("valkey_set", { key: "app:config:mode", value: "broken" });
    expect(await valkey.command("get", "app:config:mode")).toBe("live");
  });

  it("uses the numbered database of the stack, over TLS with a client certificate", async () => {
    await valkey.command("-n", "3", "set", "only-here", "1");
    const { ca, client } = certificates;
    const attributes = {
      port: valkey.tlsPort,
      database: 3,
      ca_cert: ca.cert,
      client_cert: client.cert,
      client_key: "${KEY}",
    };
    const secure = await startStack(stack(["cache"], { ...attributes, username: undefined }), {
      CACHE_PASSWORD: ADMIN_PASSWORD,
      KEY: client.key,
    });
    expect((await secure.call("valkey_scan_keys")).keys).toEqual(["only-here"]);
  });

  it("refuses a cluster node by name, since its answers would be partial", async () => {
    const settings = ["cluster-enabled yes", `cluster-port ${await freePort()}`];
    const node = await startValkey({ settings });
    const { error } = await (await asAdmin(["cache"], { port: node.port })).fail("valkey_dbsize");
    await node.stop();
    expect(error).toContain("cluster mode");
  });
});

it("fails while the backend hangs or is down, and recovers by itself", async () => {
  await server.call("valkey_info");
  process.kill(valkey.pid(), "SIGSTOP");
  expect((await server.fail("valkey_set", { key: "app:a", value: "1" })).next).toContain(
    "may or may not",
  );
  await valkey.stop();
  expect(await server.fail("valkey_info")).toMatchObject({
    error: expect.stringContaining("ECONNREFUSED"),
    retry: true,
  });
  await valkey.start();
  expect((await server.call("valkey_info", { section: "server" })).server.tcp_port).toBe(
    valkey.port,
  );
  await valkey.restart();
  expect(await server.call("valkey_dbsize")).toEqual({ keys: 0, complete: true });
});
