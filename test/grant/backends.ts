import { once } from "node:events";
import { Redis } from "iovalkey";
import { MongoClient } from "mongodb";
import mysql from "mysql2/promise";
import pg from "pg";
import { startKubernetes } from "../support/backends/kube-apiserver.ts";
import * as mongodb from "../support/backends/mongodb.ts";
import { startMariadb, startMysql } from "../support/backends/mysql.ts";
import * as postgres from "../support/backends/postgres.ts";
import * as rabbitmq from "../support/backends/rabbitmq.ts";
import * as valkey from "../support/backends/valkey.ts";
import { mustRun } from "../support/repo.ts";
import { PASSWORD, works } from "./team.ts";

// Each backend has the scopes a to d, and the same few functions:
//   tryScope      whether an account can read and write a scope, by real requests with a native driver
//   createForeign an account that gen-stack did not make, which can read and write d
//   openSession   resolves to a function that says whether that connection can still read a
//   leaksReads    it cannot leave a scope out of a right to read everything, as its page says
//   spellsWrites  it cannot either for writes, so a narrowed bare link writes only to declared scopes

const SCOPES = ["a", "b", "c", "d"];
const LIMITED = { leaksReads: true, spellsWrites: true };
const database = (name) => ({ type: "database", attributes: { name: `db_${name}` } });
const tcp = (port, more) => (username) => ({
  host: "127.0.0.1",
  port,
  username,
  password: "${DB_PASSWORD}",
  ...more,
});
const login =
  ({ username, password }) =>
  (component) => ({
    [`GRANT_${component}_USERNAME`]: username,
    [`GRANT_${component}_PASSWORD`]: password,
  });
const shell = (file, { command, env }, variables) =>
  mustRun("sh", [`${file}.sh`, ...command], { env: { ...env, ...variables } });

export async function onPostgres(bin = postgres.currentBinaries(), settings = {}) {
  const server = await postgres.startPostgres(bin, { settings });
  for (const name of SCOPES) {
    await server.sql(`create database db_${name}`);
    await server.sql("create table t (id serial, n int)", `db_${name}`);
  }
  const as = ({ username }, scope, sql) =>
    works(server.sql(sql, `db_${scope}`, { user: username, password: PASSWORD }), /^(28|42501)/);
  return {
    ...LIMITED,
    server,
    type: "postgres",
    scope: database,
    attributes: tcp(server.port),
    variables: login({ username: "postgres", password: postgres.ADMIN_PASSWORD }),
    tryScope: async (who, scope) => [
      await as(who, scope, "table t"),
      await as(who, scope, "insert into t (n) values (1)"),
    ],
    runScript: (file, env) => server.applyGrant(`${file}.sql`, env),
    async createForeign({ username }, administers) {
      await server.sql(
        `create role ${username} login ${administers ? "createrole" : ""} password ${pg.escapeLiteral(PASSWORD)}`,
      );
      await server.sql(
        `grant select, insert on t to ${username}; grant usage on t_id_seq to ${username}`,
        "db_d",
      );
    },
    async openSession({ username }) {
      const client = new pg.Client({
        ...server.address,
        user: username,
        password: PASSWORD,
        database: "db_a",
      });
      client.on("error", () => {});
      await client.connect();
      return () => works(client.query("select 1"), /./);
    },
  };
}

export async function onMysql(start = startMysql) {
  const server = await start();
  await server.sql(`create user boss identified by 'boss-secret'; grant all on *.* to boss with grant option;
    ${SCOPES.map((name) => `create database db_${name}; create table db_${name}.t (n int);`).join("")}`);
  const connect = ({ username }) =>
    mysql.createConnection({
      host: "127.0.0.1",
      port: server.port,
      user: username,
      password: PASSWORD,
      allowPublicKeyRetrieval: true,
    });
  const as = (who, sql) =>
    works(
      connect(who).then((connection) => connection.query(sql).finally(() => connection.end())),
      /denied|locked/i,
    );
  return {
    ...LIMITED,
    server,
    type: "mysql",
    scope: database,
    attributes: tcp(server.port, { allow_public_key_retrieval: true }),
    variables: login({ username: "boss", password: "boss-secret" }),
    tryScope: async (who, scope) => [
      await as(who, `select * from db_${scope}.t`),
      await as(who, `insert into db_${scope}.t values (1)`),
    ],
    runScript: (file, env) => shell(file, server.client, env),
    createForeign: ({ username }, administers) =>
      server.sql(`create user ${username} identified by ${mysql.escape(PASSWORD)}; grant all on db_d.* to ${username};
        ${administers ? `grant create user on *.* to ${username}` : ""}`),
    async openSession(who) {
      const connection = await connect(who);
      connection.on("error", () => {});
      await connection.query("use db_a");
      return () => works(connection.query("select * from t"), /./);
    },
  };
}

export const onMariadb = () => onMysql(startMariadb);

export async function onMongodb() {
  const server = await mongodb.startMongodb();
  for (const name of SCOPES) await server.admin.db(`db_${name}`).collection("t").insertOne({});
  const connect = ({ username }) =>
    MongoClient.connect(`mongodb://127.0.0.1:${server.port}/?directConnection=true`, {
      auth: { username, password: PASSWORD },
    });
  const as = (who, scope, work) =>
    works(
      connect(who).then((client) =>
        work(client.db(`db_${scope}`).collection("t")).finally(() => client.close()),
      ),
      /^1[38] /,
    );
  return {
    ...LIMITED,
    server,
    type: "mongodb",
    scope: database,
    attributes: tcp(server.port),
    variables: login(mongodb.ADMIN),
    tryScope: async (who, scope) => [
      await as(who, scope, (t) => t.findOne()),
      await as(who, scope, (t) => t.insertOne({})),
    ],
    runScript: (file, env) => server.applyGrant(`${file}.js`, env),
    createForeign: ({ username }, administers) =>
      server.admin.db("admin").command({
        createUser: username,
        pwd: PASSWORD,
        roles: [
          { role: "readWrite", db: "db_d" },
          ...(administers ? ["userAdminAnyDatabase"] : []),
        ],
      }),
    async openSession(who) {
      const client = await connect(who);
      return async () => {
        const alive = await works(client.db("db_a").collection("t").findOne(), /./);
        if (!alive) await client.close();
        return alive;
      };
    },
  };
}

export async function onValkey() {
  const server = await valkey.startValkey();
  async function connect({ username }) {
    const client = new Redis({
      host: "127.0.0.1",
      port: server.port,
      enableReadyCheck: false,
      retryStrategy: () => null,
    });
    client.on("error", () => {});
    await once(client, "connect");
    await client.call("AUTH", username, PASSWORD).catch((error) => {
      client.disconnect();
      throw error;
    });
    return client;
  }
  const as = (who, ...command) =>
    works(
      connect(who).then((client) => client.call(...command).finally(() => client.disconnect())),
      /NOPERM|WRONGPASS/,
    );
  return {
    server,
    type: "valkey",
    scope: (name) => ({ type: "keyspace", attributes: { prefix: `key:${name}:` } }),
    attributes: tcp(server.port),
    variables: login({ username: "default", password: valkey.ADMIN_PASSWORD }),
    tryScope: async (who, scope) => [
      await as(who, "GET", `key:${scope}:1`),
      await as(who, "SET", `key:${scope}:1`, "x"),
    ],
    runScript: (file, env) => shell(file, server.client, env),
    createForeign: ({ username }, administers) =>
      server.command(
        "acl",
        "setuser",
        username,
        "on",
        `>${PASSWORD}`,
        "~key:d:*",
        ...(administers ? ["+@all"] : ["+@read", "+set"]),
      ),
    async openSession(who) {
      const client = await connect(who);
      return () => works(client.ping(), /./);
    },
  };
}

export async function onRabbitmq() {
  const server = await rabbitmq.startRabbitmq();
  for (const name of SCOPES) {
    await server.admin("PUT", `/vhosts/${name}`, {});
    await server.admin("PUT", `/queues/${name}/q`, { durable: true });
  }
  async function as({ username }, path, body) {
    const authorization = `Basic ${Buffer.from(`${username}:${PASSWORD}`).toString("base64")}`;
    const headers = { authorization, "content-type": "application/json" };
    const reply = await fetch(`${server.plainUrl}/api${path}`, {
      method: body ? "POST" : "GET",
      headers,
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    if (reply.ok || [401, 403].includes(reply.status) || /refused/i.test(text)) return reply.ok;
    throw new Error(`${path}: ${reply.status} ${text}`);
  }
  const message = { routing_key: "q", payload: "", payload_encoding: "string", properties: {} };
  return {
    server,
    type: "rabbitmq",
    scope: () => ({ type: "vhost" }),
    attributes: (username) => ({ url: server.plainUrl, username, password: "${DB_PASSWORD}" }),
    variables: login(rabbitmq.ADMIN),
    tryScope: async (who, scope) => [
      await as(who, `/exchanges/${scope}/amq.default`),
      await as(who, `/exchanges/${scope}/amq.default/publish`, message),
    ],
    runScript: (file, env) =>
      shell(file, { command: [server.control.command], env: server.control.env }, env),
    async createForeign({ username }, administers) {
      await server.admin("PUT", `/users/${username}`, {
        password: PASSWORD,
        tags: administers ? "administrator" : "management",
      });
      await server.admin("PUT", `/permissions/d/${username}`, {
        configure: ".*",
        write: ".*",
        read: ".*",
      });
    },
    async openSession({ username }) {
      const socket = await server.connectAs("a", username, PASSWORD);
      return async () => !socket.closed;
    },
  };
}

export async function onKubernetes() {
  const server = await startKubernetes();
  const labels = { app: "web" };
  const template = { metadata: { labels }, spec: { containers: [{ name: "web", image: "web" }] } };
  for (const name of SCOPES) {
    await server.must("POST", "/api/v1/namespaces", { metadata: { name } });
    const spec = { selector: { matchLabels: labels }, template };
    await server.must("POST", `/apis/apps/v1/namespaces/${name}/deployments`, {
      metadata: { name: "web" },
      spec,
    });
  }
  const tokenOf = ({ stack }) => server.tokenFor("mcp", `${stack}-mcp`);
  return {
    ...LIMITED,
    server,
    type: "kubernetes",
    scope: () => ({ type: "namespace" }),
    attributes: () => ({ url: server.url, ca_cert: server.ca, token: "${DB_TOKEN}" }),
    variables: (component) => ({ [`GRANT_${component}_TOKEN`]: server.adminToken }),
    serverVariables: async (who) => ({ DB_TOKEN: await tokenOf(who) }),
    async tryScope(who, scope) {
      const options = { token: await tokenOf(who) };
      const path = `/apis/apps/v1/namespaces/${scope}/deployments/web`;
      const replies = [
        await server.api("GET", path, undefined, options),
        await server.api("PATCH", `${path}/scale`, { spec: { replicas: 2 } }, options),
      ];
      return replies.map(({ status }) => status === 200);
    },
    runScript: (file, env) => shell(file, server.client, env),
    async createForeign({ stack }, administers) {
      const rules = [{ apiGroups: [administers ? "*" : "apps"], resources: ["*"], verbs: ["*"] }];
      const rbac = "/apis/rbac.authorization.k8s.io/v1/namespaces/d";
      await server.must("POST", `${rbac}/roles`, { metadata: { name: stack }, rules });
      await server.must("POST", `${rbac}/rolebindings`, {
        metadata: { name: stack },
        roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name: stack },
        subjects: [{ kind: "ServiceAccount", name: `${stack}-mcp`, namespace: "mcp" }],
      });
    },
    async openSession(who) {
      const options = { token: await tokenOf(who) };
      return async () =>
        (await server.api("GET", "/api/v1/namespaces/a/pods", undefined, options)).status === 200;
    },
  };
}
