import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { ADMIN, startMongodb } from "../support/backends/mongodb.ts";
import { startMysql } from "../support/backends/mysql.ts";
import { ADMIN_PASSWORD, currentBinaries, startPostgres } from "../support/backends/postgres.ts";
import { freePort } from "../support/backends/process.ts";
import { startValkey, ADMIN_PASSWORD as VALKEY_PASSWORD } from "../support/backends/valkey.ts";
import { createCertificates } from "../support/certificates.ts";
import { AWKWARD_PASSWORD, buildServer, openClient } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const LOGIN = `agent:${encodeURIComponent(AWKWARD_PASSWORD)}`;
const ORDERS = { orders: { type: "database" } };
const attributes = (name) => ({
  url: `\${${name}_URL}`,
  ca_cert: "${CA:-}",
  tls_verify: "${VERIFY:-true}",
});
const STACK = {
  components: {
    pg: { type: "postgres", attributes: attributes("PG"), sub_components: ORDERS },
    my: { type: "mysql", attributes: attributes("MY"), sub_components: ORDERS },
    mongo: { type: "mongodb", attributes: attributes("MONGO"), sub_components: ORDERS },
    cache: { type: "valkey", attributes: attributes("CACHE") },
  },
  links: fromMcp("pg/orders", "my/orders", "mongo/orders", "cache"),
};

let certificates;
let built;
let dead;
let pg;
let my;
let mongo;
let cache;
let urls;

beforeAll(async () => {
  certificates = await createCertificates();
  [built, dead, pg, my, mongo, cache] = await Promise.all([
    buildServer(STACK),
    freePort(),
    startPostgres(currentBinaries(), { certificates, settings: { unix_socket_directories: "." } }),
    // With no certificates of ours, MySQL signs one itself.
    startMysql(),
    startMongodb({ certificates }),
    startValkey({ certificates, settings: ["tls-auth-clients no", "unixsocket socket"] }),
  ]);
  await pg.sql("create database orders");
  await pg.sql("create database billing");
  await my.sql(
    "create database orders; create user boss identified by 'boss-1'; grant all on *.* to boss with grant option",
  );
  await mongo.admin.db("orders").collection("items").insertOne({ _id: 1 });
  await cache.command("-n", "2", "set", "cart", "full");
  urls = {
    PG_URL: `postgres://${LOGIN}@127.0.0.1:${pg.port}/orders`,
    MY_URL: `mysql://${LOGIN}@127.0.0.1:${my.port}/orders?ssl-mode=PREFERRED`,
    MONGO_URL: `mongodb://${LOGIN}@127.0.0.1:${mongo.port}/orders?retryWrites=true&w=majority`,
    CACHE_URL: `redis://${LOGIN}@127.0.0.1:${cache.port}/2`,
  };
});
afterAll(() => Promise.all([pg, my, mongo, cache].map((each) => each?.stop())));

const open = (env) => openClient(built, { ...urls, ...env });
const sql = async (env, tool, text) =>
  (await (await open(env)).call(tool, { sql: text })).rows[0][0];

it("grants each account that a URL names, and reads through it", async () => {
  const administrators = {
    PG: ["postgres", ADMIN_PASSWORD],
    MY: ["boss", "boss-1"],
    MONGO: [ADMIN.username, ADMIN.password],
    CACHE: ["default", VALKEY_PASSWORD],
  };
  const logins = Object.entries(administrators).flatMap(([name, [username, password]]) => [
    [`GRANT_${name}_USERNAME`, username],
    [`GRANT_${name}_PASSWORD`, password],
  ]);
  const env = { ...urls, ...Object.fromEntries(logins), GRANT_PG_ADDRESS: `127.0.0.1:${pg.port}` };
  const moved = { ...env, PG_URL: urls.PG_URL.replace("/orders", `,127.0.0.1:${dead}/orders`) };
  const refused = await built.repo.cli(["grant", "s", "pg", "--apply"], { env: moved });
  expect(refused.stdout + refused.stderr).toContain("Nothing was sent");
  expect(await built.repo.cli(["grant", "s", "--apply"], { env })).toMatchObject({ code: 0 });

  const server = await open();
  expect((await server.call("pg_query", { sql: "select current_user" })).rows).toEqual([["agent"]]);
  expect((await server.call("mysql_query", { sql: "select current_user()" })).rows).toEqual([
    ["agent@%"],
  ]);
  expect(await server.text("mongo_find", { collection: "items" })).toContain('"_id":1');
  expect(await server.text("valkey_get", { key: "cart" })).toContain("full");
  const echoed = await server.call("pg_query", {
    sql: "select $1::text",
    params: [AWKWARD_PASSWORD],
  });
  expect(echoed.rows).toEqual([["[redacted]"]]);
});

describe("Postgres", () => {
  const SSL = "select ssl from pg_stat_ssl where pid = pg_backend_pid()";
  const withOptions = (options) => ({ PG_URL: `${urls.PG_URL}?${options}` });

  it("keeps to the linked database, whichever the URL names", async () => {
    const env = { PG_URL: urls.PG_URL.replace("/orders", "/billing") };
    expect(await sql(env, "pg_query", "select current_database()")).toBe("orders");
  });

  it("passes over a dead host, and over one that is no standby", async () => {
    const PG_URL = urls.PG_URL.replace("@127", `@127.0.0.1:${dead},127`);
    expect(
      await sql({ PG_URL: `${PG_URL}?target_session_attrs=primary` }, "pg_query", "select 1"),
    ).toBe(1);
    const server = await open({ PG_URL: `${PG_URL}?target_session_attrs=standby` });
    expect((await server.fail("pg_query", { sql: "select 1" })).error).toContain(
      "target_session_attrs",
    );
  });

  it("connects through a socket", async () => {
    const PG_URL = `postgres://${LOGIN}@:${pg.port}/orders?host=${join(pg.folder, "data")}`;
    expect(await sql({ PG_URL }, "pg_query", "select inet_client_addr() is null")).toBe(true);
  });

  it("checks the certificate under sslmode=require, and says what to do", async () => {
    const server = await open(withOptions("sslmode=require"));
    expect((await server.fail("pg_query", { sql: SSL })).next).toMatch(
      /ca_cert.*tls_verify: false/,
    );
  });

  it.each([
    ["no check", () => ({ ...withOptions("sslmode=require"), VERIFY: "false" })],
    ["sslmode=prefer", () => withOptions("sslmode=prefer")],
    [
      "the URL's CA",
      () => withOptions(`sslrootcert=${certificates.ca.certFile}&channel_binding=require`),
    ],
    ["a CA in base64", () => ({ CA: Buffer.from(certificates.ca.cert).toString("base64") })],
  ])("uses TLS with %s", async (_how, env) => {
    expect(await sql(env(), "pg_query", SSL)).toBe(true);
  });
});

describe("MySQL", () => {
  it("reaches a stock server only with tls_verify: false", async () => {
    const MY_URL = urls.MY_URL.replace("PREFERRED", "REQUIRED");
    const checking = await open({ MY_URL });
    expect((await checking.fail("mysql_query", { sql: "select 1" })).next).toContain(
      "tls_verify: false",
    );
    const trusting = await open({ MY_URL, VERIFY: "false" });
    await trusting.call("mysql_query", { sql: "select 1" });
    const kinds = "select distinct connection_type from performance_schema.threads";
    expect(await my.sql(`${kinds} where processlist_user = 'agent'`)).toBe("SSL/TLS");
  });

  it("logs in for the first time through a socket", async () => {
    await my.sql("flush privileges");
    const MY_URL = `mysql://${LOGIN}@localhost/orders?socket=${join(my.folder, "data/socket")}`;
    expect(await sql({ MY_URL }, "mysql_query", "select user()")).toBe("agent@localhost");
  });
});

it("reaches Valkey by rediss:// and through a socket", async () => {
  const folder = (await cache.command("config", "get", "dir")).split("\n")[1];
  for (const env of [
    { CACHE_URL: `rediss://${LOGIN}@127.0.0.1:${cache.tlsPort}/2`, CA: certificates.ca.certFile },
    {
      CACHE_URL: `rediss://${LOGIN}@127.0.0.1:${cache.tlsPort}/2?ssl_cert_reqs=none`,
      VERIFY: "false",
    },
    { CACHE_URL: `unix://${LOGIN}@${folder}/socket?db=2` },
  ]) {
    expect(await (await open(env)).text("valkey_get", { key: "cart" })).toContain("full");
  }
});

it("reaches MongoDB among several hosts, and by an SRV record", async () => {
  const names = built.repo.path("names.cjs");
  writeFileSync(
    names,
    `const dns = require("node:dns");
    dns.promises.resolve = async (_name, type) =>
      type === "SRV"
        ? [{ name: "a.db.example.test", port: ${mongo.port} }]
        : Promise.reject(Object.assign(new Error("no record"), { code: "ENODATA" }));
    dns.promises.resolveSrv = (name) => dns.promises.resolve(name, "SRV");
    dns.promises.resolveTxt = (name) => dns.promises.resolve(name, "TXT");
    const { lookup } = dns;
    dns.lookup = (_name, ...rest) => lookup("127.0.0.1", ...rest);`,
  );
  const several = urls.MONGO_URL.replace("@127", `@127.0.0.1:${dead},127`);
  for (const env of [
    { MONGO_URL: `${urls.MONGO_URL}&tls=true&tlsCAFile=${certificates.ca.certFile}` },
    { MONGO_URL: several.replace(`:${dead}`, `:${mongo.port}`) },
    {
      MONGO_URL: `mongodb+srv://${LOGIN}@db.example.test/?authSource=orders`,
      VERIFY: "false",
      NODE_OPTIONS: `--require ${names}`,
    },
  ]) {
    expect(await (await open(env)).text("mongo_find", { collection: "items" })).toContain(
      '"_id":1',
    );
  }
});
