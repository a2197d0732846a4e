import { expect, it } from "vitest";
import { fromCompose, imported } from "./imported.ts";

const WEED = "chrislusf/seaweedfs";
const client = (environment) => ({ build: ".", environment });

it.each([
  ["postgres", "-p 5544"],
  ["postgres", "postgres -p5544"],
  ["postgres", "postgres -c port=5544", { PGPORT: "1" }],
  ["postgres", ["sh", "-c", "mkdir -p /x && exec postgres -p $$P"], { P: "5544" }],
  ["bitnami/postgresql", "", { POSTGRESQL_PORT_NUMBER: "5544" }],
  ["mysql", "-P 5544"],
  ["mariadb", "", { MYSQL_TCP_PORT: "5544" }],
  ["mongo", ["--port=5544"]],
  ["redis", ["redis-server", "--port 5544"]],
  ["clickhouse", "-- --http_port=5544", { CLICKHOUSE_TCP_PORT: "9000" }],
  ["minio/minio", "server /data --console-address :9001 --address :5544"],
  ["minio/minio", "", { MINIO_ADDRESS: ":5544" }],
  [WEED, "server -s3 -s3.port=5544"],
  [WEED, "s3 -port 5544"],
  ["grafana/loki", "-server.http-listen-port=5544"],
  ["prom/prometheus", "--web.listen-address=0.0.0.0:5544"],
  ["redpanda", "start --kafka-addr 0.0.0.0:5544"],
])("finds the port of %s in %j", async (image, command, environment = {}) => {
  const { components } = await fromCompose({
    x: { image, command, environment, network_mode: "host" },
  });
  const { port, url } = components.x.attributes;
  expect(port ?? Number(new URL(url).port)).toBe(5544);
});

it("takes the port and the login of a mounted configuration from a client", async () => {
  const { components, text } = await fromCompose({
    app: client({ REDIS_URL: "redis://app:hunter2@cache:6400" }),
    cache: { image: "redis", command: "/etc/redis.conf", ports: ["7000:6400"] },
  });
  expect(components.cache.attributes).toMatchObject({
    port: 7000,
    username: "app",
    password: "${CACHE_PASSWORD}",
  });
  expect(text).not.toContain("hunter2");
});

it.each([
  { URL: "redis://cache:6379/2" },
  { URL: "rediss://cache?db=2" },
  { CACHE: "cache:6379,defaultDatabase=2" },
  { REDIS_HOST: "cache", REDIS_DB: "2", OTHER_DB: "3" },
])("finds the database number in %j", async (environment) => {
  const { components, readable } = await fromCompose({
    app: client(environment),
    cache: { image: "redis" },
  });
  expect([components.cache.attributes.database, readable]).toEqual([2, ["cache"]]);
});

it("makes a component of each numbered database", async () => {
  const app = client({ A_URL: "redis://cache/3", B_URL: "redis://cache" });
  const { components, links, diagnostics } = await fromCompose({ app, cache: { image: "redis" } });
  expect(components["cache-db3"].attributes).toEqual({
    ...components.cache.attributes,
    database: 3,
  });
  expect([links.sort(), diagnostics]).toEqual([
    ["app cache", "app cache-db3", "mcp cache", "mcp cache-db3"],
    [],
  ]);
});

it.each([
  ["mysql", "mysql:host=x;dbname=shop"],
  ["mysql", "jdbc:mysql:loadbalance://x:3306,y/shop"],
  ["mysql", "u:p@tcp(x:3306)/shop?tls=false"],
  ["postgres", "postgresql:///shop?host=x"],
  ["postgres", "postgresql+asyncpg://x?dbname=shop"],
  ["postgres", "r2dbc:postgresql://x/sh%6Fp"],
  ["mongo", "mongodb://y:27017,x:27017/shop?authSource=admin"],
  ["clickhouse", "http://x:8123/?database=shop"],
  ["clickhouse", "jdbc:ch:http://x:8123/shop"],
  ["rabbitmq", "amqp://x/shop"],
  ["rabbitmq", "amqp://x//", "default"],
  ["rabbitmq", "amqp://x/%2F", "default"],
  ["apache/kafka", "kafka://x:9092/shop"],
  ["redis", "redis://x?keyPrefix=shop:"],
  ["minio/minio", "http://x:9000/shop/2025"],
  ["minio/minio", "http://shop.x:9000"],
  ["minio/minio", "s3://key:secret@x:9000/shop"],
  ["minio/minio", "s3://shop?endpoint=http://x:9000"],
])("finds the part of %s in %s", async (image, URL, part = "shop") => {
  const { links, diagnostics } = await fromCompose({ app: client({ URL }), x: { image } });
  expect([links.filter((link) => link.startsWith("app")), diagnostics]).toEqual([
    [`app x/${part}`],
    [],
  ]);
});

it("takes a bucket from an s3:// URL, and none from a health check", async () => {
  const app = client({ S3_URL: "http://x:9000/minio/health/live", OUT_URL: "s3://shop/a" });
  const { readable, notes } = await fromCompose({ app, x: { image: "minio/minio" } });
  expect([readable, notes]).toEqual([["x/shop"], []]);
});

const KEYS = { AWS_ACCESS_KEY_ID: "key", AWS_SECRET_ACCESS_KEY: "hunter2" };
const IDENTITIES = '{"identities":[{"credentials":[{"accessKey":"key","secretKey":"hunter2"}]}]}';
const configured = { command: "server -s3 -s3.config=/etc/weed/s3.json" };

it.each([
  ["its variables", { environment: KEYS }],
  ["a client", {}, { ...KEYS, S3_ENDPOINT: "http://x:8333" }],
  ["a mounted file", { ...configured, volumes: ["./conf/s3.json:/etc/weed/s3.json:ro"] }],
  ["a mounted folder", { ...configured, volumes: [{ source: "./conf", target: "/etc/weed" }] }],
  ["a config", { ...configured, configs: [{ source: "c", target: "/etc/weed/s3.json" }] }],
])("finds SeaweedFS's keys in %s", async (_where, fields, environment = {}) => {
  const services = { x: { image: WEED, ...fields }, app: client(environment) };
  const { components, text, variables } = await imported({
    "compose.yaml": { services, configs: { c: { content: IDENTITIES } } },
    "conf/s3.json": IDENTITIES,
  });
  expect(components.x.attributes).toMatchObject({
    access_key: "key",
    secret_key: "${X_SECRET_KEY}",
  });
  expect(text + JSON.stringify(variables)).not.toContain("hunter2");
});

it("links only the SeaweedFS container that serves S3", async () => {
  const weed = (command) => ({ image: WEED, command });
  const { readable } = await fromCompose({
    a: weed("master"),
    b: weed("filer -s3"),
    c: weed("filer"),
  });
  expect(readable).toEqual(["b"]);
});

it("says that RabbitMQ's plain image has no management API", async () => {
  expect((await fromCompose({ mq: { image: "rabbitmq:4" } })).notes[0]).toContain("-management");
});

it.each([
  ["postgresql://u:hunter2@db.example.com/shop?sslmode=require", "postgres", "database/shop"],
  ["mysql://u:hunter2@db.example.com:3306/shop", "mysql", "database/shop"],
  ["mongodb+srv://u:hunter2@db.example.com/shop", "mongodb", "database/shop"],
  ["rediss://:hunter2@db.example.com/2", "valkey", "database"],
  ["", "postgres", "database"],
])("makes one component of the managed URL %j", async (url, type, target) => {
  const services = { a: client(["DATABASE_URL"]), b: client({ DATABASE_URL: "$DATABASE_URL" }) };
  const { components, links, text, ok } = await fromCompose(services, {
    ".env": `DATABASE_URL=${url}`,
  });
  expect(components.database.type).toBe(type);
  expect(components.database.attributes).toEqual({ url: "${DATABASE_URL}" });
  expect([ok, links]).toEqual([true, ["mcp", "a", "b"].map((from) => `${from} ${target}`)]);
  expect(text).not.toMatch(/hunter2|example\.com/);
});

it.each(["postgres://db/shop", "postgres://127.0.0.1/shop", "${UNSET}", "sqlite:///a.db"])(
  "takes %s for no managed database beside one in the files",
  async (DATABASE_URL) => {
    const { components } = await fromCompose({
      app: client({ DATABASE_URL }),
      db: { image: "postgres" },
    });
    expect(Object.keys(components)).toEqual(["app", "db"]);
  },
);

it.each([
  [
    "mysql",
    { MYSQL_USER: "u", MYSQL_PASSWORD: "a", MYSQL_ROOT_PASSWORD: "b" },
    "root",
    "ROOT_PASS",
  ],
  ["postgres", { POSTGRES_USER: "u", POSTGRES_PASSWORD: "a" }, "u", "POSTGRES_PASSWORD"],
  ["redis", { REDIS_PASSWORD: "a" }, "default", "REDIS_PASSWORD"],
])("names the administrator of %s for grant", async (image, environment, username, password) => {
  const [{ variables }] = (await fromCompose({ x: { image, environment } })).accounts;
  expect(variables.slice(1)).toEqual([
    { name: "GRANT_X_USERNAME", origin: username },
    { name: "GRANT_X_PASSWORD", origin: expect.stringContaining(password) },
  ]);
});

it("suggests a first call on a local server rather than a managed one", async () => {
  const app = client({ DATABASE_URL: "${DATABASE_URL}" });
  const env = { ".env": "DATABASE_URL=postgres://u:p@db.example.com/shop" };
  const { example, accounts } = await fromCompose({ app, cache: { image: "redis" } }, env);
  expect([example.component, accounts[0].component]).toEqual(["cache", "cache"]);
});
