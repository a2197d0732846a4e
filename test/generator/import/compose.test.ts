import { expect, it } from "vitest";
import { COMPOSE, fromCompose, imported } from "./imported.ts";

const shop = () => imported({ "compose.yaml": COMPOSE, ".env": "DB_PASSWORD=hunter2-db\n" });
const POSTGRES = { image: "postgres", ports: ["5432:5432"] };

it("links mcp for reading to each database, topic and bucket, and infers the other links", async () => {
  const { links, diagnostics, notes } = await shop();
  const used = ["cache", "db/orders", "broker/order-events", "files/invoices"];
  const expected = ["mcp", "api", "worker"].flatMap((from) => used.map((to) => `${from} ${to}`));
  expect([links.sort(), diagnostics, notes]).toEqual([expected.sort(), [], []]);
});

it("uses the published ports and Compose's own variables, and copies no secret", async () => {
  const { components, text, variables } = await shop();
  const host = "127.0.0.1";
  expect(Object.values(components).map(({ attributes }) => attributes)).toEqual([
    { host, port: 8000 },
    { host: "worker" },
    { host, port: "${DB_PORT:-5433}", username: "shop", password: "${DB_PASSWORD}" },
    { host, port: 6380, password: "${CACHE_PASSWORD}" },
    { host, port: 29092 },
    { url: "http://127.0.0.1:9090", access_key: "admin", secret_key: "${FILES_SECRET_KEY}" },
  ]);
  expect(text + JSON.stringify(variables)).not.toContain("hunter2");
});

it.each([
  ["15432:5432/tcp", "127.0.0.1", 15432],
  ["0.0.0.0:15432:5432", "127.0.0.1", 15432],
  ["[::1]:15432:5432", "::1", 15432],
  ["6000-6002:5431-5433", "127.0.0.1", 6001],
  ["${BIND:-127.0.0.2:15432}:5432", "127.0.0.2", 15432],
  ["${PG_PORT}:5432", "127.0.0.1", "${PG_PORT}"],
  ["5432", "127.0.0.1", "${DB_HOST_PORT:-15432}"],
  ["127.0.0.1::5432", "127.0.0.1", "${DB_HOST_PORT:-15432}"],
  ["6000-6002:5432", "127.0.0.1", "${DB_HOST_PORT:-15432}"],
  ["15432:5432/udp", "127.0.0.1", "${DB_HOST_PORT:-15432}"],
])("reads the port %s", async (mapping, host, port) => {
  const { components } = await fromCompose({ db: { image: "postgres", ports: [mapping] } });
  expect(components.db.attributes).toMatchObject({ host, port });
});

it("applies a shared env file's settings only to the image that reads them", async () => {
  const env_file = "all.env";
  const { components } = await fromCompose(
    {
      db: { image: "postgres", env_file, ports: ["6000:6000"] },
      mq: { image: "rabbitmq", env_file, ports: ["15672:15672"] },
    },
    { [env_file]: "PGPORT=6000\nGF_AUTH_ANONYMOUS_ENABLED=true\n" },
  );
  expect(components).toMatchObject({
    db: { attributes: { port: 6000 } },
    mq: { attributes: { url: "http://127.0.0.1:15672", username: "guest" } },
  });
});

it.each([
  ["registry.local:5000/library/postgres:17@sha256:ab", "postgres"],
  ["ghcr.io/goauthentik/server", "authentik"],
  ["prometheuscommunity/postgres-exporter", "app"],
  ["${IMAGE:-mariadb}:11", "mysql"],
])("recognises %s as %s", async (image, type) => {
  expect((await fromCompose({ x: { image } })).components.x.type).toBe(type);
});

it.each([
  ["mariadb", { MARIADB_ROOT_PASSWORD: "$R" }, { username: "root", password: "${R}" }],
  [
    "mysql",
    { MYSQL_ROOT_PASSWORD: "$R", MYSQL_USER: "u", MYSQL_PASSWORD: "${P:?needed}" },
    { username: "u", password: "${P}", allow_public_key_retrieval: true },
  ],
  [
    "mongo",
    { MONGO_INITDB_ROOT_USERNAME: "${U:-me}", MONGO_INITDB_ROOT_PASSWORD: "${P:-hunter2}" },
    { username: "${U:-me}", password: "${P}" },
  ],
  ["postgres", { POSTGRES_PASSWORD: null }, { password: "${POSTGRES_PASSWORD}" }],
  ["postgres", { POSTGRES_PASSWORD_FILE: "/run/p" }, { password: "${X_PASSWORD}" }],
  ["postgres", { POSTGRES_PASSWORD: "${A}hunter2${B}" }, { password: "${X_PASSWORD}" }],
  ["rabbitmq", {}, { username: "guest", password: "${X_PASSWORD}" }],
  [
    "grafana/grafana",
    { GF_SECURITY_ADMIN_PASSWORD: "$P" },
    { username: "admin", password: "${P}" },
  ],
  ["redis/redis-stack", { REDIS_ARGS: "--requirepass hunter2" }, { password: "${X_PASSWORD}" }],
])("finds the login of %s in %j", async (image, environment, login) => {
  const { components, text } = await fromCompose({ x: { image, environment } });
  expect(components.x.attributes).toMatchObject(login);
  expect(text).not.toContain("hunter2");
});

it.each([
  [{ URL: "jdbc:postgresql://db:5432/shop?ssl=false" }, ["app db/shop"]],
  [{ URL: "postgres://u:p@ss#w/rd%$$&:@db/shop" }, ["app db/shop"]],
  [{ DSN: "Host=db;Password=x;Database=shop" }, ["app db/shop"]],
  [{ DSN: "host=db user=u dbname=shop" }, ["app db/shop"]],
  [{ DB_HOST: "db", DB_NAME: "shop", SQLITE_DB: "local" }, ["app db/shop"]],
  [{ PEERS: "other:5432,db:5432" }, ["app db"]],
  [{ DB_USER: "db" }, []],
])("infers from %j the links %j", async (environment, expected) => {
  const { links } = await fromCompose({ app: { build: ".", environment }, db: POSTGRES });
  expect(links.filter((link) => link.startsWith("app"))).toEqual(expected);
});

it("merges several files, with extends and include across folders", async () => {
  const files = {
    "a.yaml": {
      include: ["lib/more.yaml"],
      services: { db: { extends: { file: "lib/base.yaml", service: "pg" } } },
    },
    "b.yaml": "services:\n  db:\n    ports: !override [1:5432]\n    environment: [POSTGRES_DB=b]",
    "lib/base.yaml": {
      services: { pg: { ...POSTGRES, env_file: "pg.env", environment: { POSTGRES_DB: "a" } } },
    },
    "lib/pg.env": "POSTGRES_PASSWORD=hunter2",
    "lib/more.yaml": { services: { cache: { image: "valkey/valkey", network_mode: "host" } } },
  };
  const { components, readable, example } = await imported(files, ["a.yaml", "b.yaml"]);
  expect(components.db.attributes).toMatchObject({ port: 1, password: "${POSTGRES_PASSWORD}" });
  expect([readable, example.envFile]).toEqual([
    ["cache", "db/b"],
    expect.stringMatching(/pg\.env$/),
  ]);
});

it("invents no variable that means something else in .env", async () => {
  const db = { ...POSTGRES, environment: { POSTGRES_PASSWORD: "one" } };
  const { components } = await fromCompose({ db }, { ".env": "DB_PASSWORD=other" });
  expect(components.db.attributes.password).toBe("${DB_PASSWORD_2}");
});

it("takes a container that runs a client for a job, and reads what it creates", async () => {
  const { components, readable } = await fromCompose({
    kafka: { image: "apache/kafka", ports: ["9092:9092"] },
    init: {
      image: "apache/kafka",
      command: ["sh", "-c", "kafka-topics.sh --bootstrap-server kafka:9092 --create --topic=paid"],
    },
  });
  expect([components.init.type, readable]).toEqual(["worker", ["kafka/paid"]]);
});

it("renames what a stack cannot hold", async () => {
  const app = { build: "." };
  const { components, ok } = await fromCompose({ mcp: app, "a.b": app, A_B: app, null: app });
  expect([ok, Object.keys(components).slice(0, 3)]).toEqual([true, ["mcp-2", "a-b", "A_B-2"]]);
});

it("lists what it could not place or had to guess", async () => {
  const services = {
    app: { image: "${IMAGE}", env_file: "gone.env", environment: { PAY_URL: "https://pay.test" } },
    redis: { build: ".", depends_on: ["app"] },
    kafka: { image: "kafka", environment: { KAFKA_ADVERTISED_LISTENERS: "SASL_SSL://kafka:9092" } },
  };
  const { notes } = await fromCompose(services, { "compose.override.yaml": "" });
  const expected = [
    "override.yaml was read too",
    "app has no image",
    "gone.env of app does not exist",
    "outside the files in PAY_URL",
    "no link of type valkey-app",
    "redis is a guess",
    "no listener on localhost",
  ];
  expect(notes).toEqual(expected.map((text) => expect.stringContaining(text)));
});

it.each([
  [{ a: { extends: "b" }, b: { extends: "a" } }, "extends itself"],
  [{ a: { extends: "bse" }, base: {} }, "which is not a service"],
  [{}, "no Compose service"],
  [{ a: { command: "x ".repeat(70_000) }, b: { extends: "a" }, c: { extends: "a" } }, "200000"],
  [Object.fromEntries(Array.from({ length: 1001 }, (_, n) => [`s${n}`, {}])), "more than 1000"],
])("refuses broken or oversized services (%#)", async (services, expected) => {
  await expect(fromCompose(services)).rejects.toThrow(expected);
});
