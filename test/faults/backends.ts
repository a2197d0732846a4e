import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { OWNER, startCeph } from "../support/backends/ceph.ts";
import { startClickhouse } from "../support/backends/clickhouse.ts";
import { startFastapi } from "../support/backends/fastapi.ts";
import { startKafkaMock } from "../support/backends/kafka-mock.ts";
import { ADMIN as MONGODB_ADMIN, startMongodb } from "../support/backends/mongodb.ts";
import { startMariadb, startMysql } from "../support/backends/mysql.ts";
import {
  currentBinaries,
  ADMIN_PASSWORD as POSTGRES_PASSWORD,
  startPostgres,
} from "../support/backends/postgres.ts";
import { startPrometheus } from "../support/backends/prometheus.ts";
import { ADMIN, startRabbitmq } from "../support/backends/rabbitmq.ts";
import { startValkey, ADMIN_PASSWORD as VALKEY_PASSWORD } from "../support/backends/valkey.ts";
import { tempFolder } from "../support/repo.ts";

const SECRET = "fault-secret-1";
const host = "127.0.0.1";
const password = "${SECRET}";
const SELECT = { input: { sql: "select 'well'" }, expected: { rows: [["well"]] } };

async function mysqlBackend(start, more) {
  const server = await start();
  await server.sql(`create user agent@'${host}' identified by '${SECRET}'`);
  return {
    process: server,
    attributes: { host, port: server.port, username: "agent", password, ...more },
    env: { SECRET },
    tool: "mysql_query",
    ...SELECT,
  };
}

/**
 * For each type, how to start its real server. That gives the `process` to disturb, the component's
 * `attributes`, and a read that is `expected` to give the same before and after a restart.
 */
export const BACKENDS = {
  async postgres() {
    const server = await startPostgres(currentBinaries());
    return {
      process: server,
      // On SIGTERM it would wait for every client to leave.
      stopSignal: "SIGINT",
      attributes: { host, port: server.port, username: "postgres", password },
      env: { SECRET: POSTGRES_PASSWORD },
      tool: "pg_query",
      ...SELECT,
    };
  },
  async valkey() {
    const server = await startValkey();
    await server.command("set", "state", "well");
    await server.command("save");
    return {
      process: server,
      attributes: { host, port: server.port, password },
      env: { SECRET: VALKEY_PASSWORD },
      tool: "valkey_get",
      input: { key: "state" },
      expected: { value: "well" },
    };
  },
  async prometheus() {
    const server = await startPrometheus();
    return {
      process: server,
      attributes: { url: server.url },
      tool: "prom_query",
      input: { query: "vector(7)" },
      expected: { type: "vector" },
    };
  },
  mariadb: () => mysqlBackend(startMariadb),
  mysql: () => mysqlBackend(startMysql, { allow_public_key_retrieval: true }),
  async mongodb() {
    const server = await startMongodb();
    // Journaled, so that the document outlives a kill.
    const notes = server.admin.db("shop").collection("notes", { writeConcern: { journal: true } });
    await notes.insertOne({ _id: "well" });
    return {
      process: server.process,
      stop: () => server.stop("SIGKILL"),
      attributes: { host, port: server.port, username: MONGODB_ADMIN.username, password },
      env: { SECRET: MONGODB_ADMIN.password },
      tool: "mongo_find",
      input: { database: "shop", collection: "notes" },
      expected: { documents: [{ _id: "well" }] },
    };
  },
  async clickhouse(certificates) {
    const users = { agent: "default" };
    const server = await startClickhouse({ certificates, users, password: SECRET });
    return {
      process: server,
      attributes: { url: server.url, username: "agent", password },
      env: { SECRET },
      tool: "ch_query",
      ...SELECT,
    };
  },
  async rabbitmq({ ca, server }) {
    const { broker, admin, url, stop } = await startRabbitmq(server);
    await admin("PUT", "/queues/%2F/jobs", { durable: true });
    return {
      process: broker,
      stop,
      attributes: { url, username: ADMIN.username, password, ca_cert: "${CA}" },
      env: { SECRET: ADMIN.password, CA: ca.cert },
      tool: "rmq_get_queue",
      input: { vhost: "/", queue: "jobs" },
      expected: { name: "jobs" },
      // Halfway up or down it may say this of a queue that exists.
      misleading: "answered 404",
    };
  },
  async s3({ ca, server }) {
    const { gateway, asOwner, url, stop } = await startCeph(server);
    await asOwner("PUT", "/notes");
    await asOwner("PUT", "/notes/state", { body: "well" });
    return {
      process: gateway,
      stop,
      attributes: { url, access_key: "${ID}", secret_key: password, ca_cert: "${CA}" },
      env: { ID: OWNER.accessKeyId, SECRET: OWNER.secretAccessKey, CA: ca.cert },
      tool: "s3_read_text",
      input: { bucket: "notes", key: "state" },
      expected: { text: "well" },
    };
  },
  async kafka() {
    // The mock takes a new port each time, which the server follows as it would a DNS name.
    const PORT_FILE = join(tempFolder(), "port");
    let mock;
    async function start() {
      mock = await startKafkaMock();
      await mock.kcat(["-P", "-t", "orders", "-p", "0"], "well");
      writeFileSync(`${PORT_FILE}.new`, `${mock.port}`);
      renameSync(`${PORT_FILE}.new`, PORT_FILE);
    }
    await start();
    return {
      process: { start, pid: () => mock.pid(), stop: () => mock.stop() },
      attributes: { host, port: "${PORT}" },
      env: { PORT_FILE },
      tool: "kafka_peek_messages",
      input: { topic: "orders", partition: 0 },
      expected: { messages: [{ value: "well" }] },
    };
  },
  async fastapi() {
    const server = await startFastapi(SECRET);
    return {
      process: server,
      attributes: { url: server.url, token: password, spec: "../api.json" },
      files: { "api.json": server.document },
      env: { SECRET },
      tool: "subject_echo",
      input: { word: "well" },
      expected: { status: 200, body: ["well", [], false, null, null] },
    };
  },
};
