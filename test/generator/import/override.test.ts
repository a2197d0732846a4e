import { relative } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { importStack } from "../../../generator/commands/import/import.ts";
import { fromCompose, imported } from "./imported.ts";

const db = { image: "postgres" };
const overrideOf = ({ repo, override }) => parse(repo.read(override.file));
const commandOf = ({ repo, override }) =>
  override.command.map((word) => (word.includes("/") ? relative(repo.root, word) : word)).join(" ");

it("publishes on loopback, at the stack's own defaults and clear of every other port", async () => {
  const result = await fromCompose({
    db,
    other: { ...db, ports: ["5432"] },
    open: { ...db, ports: ["5432:5432"] },
    web: { build: ".", profiles: ["web"], ports: ["15432-15433:80-81"] },
  });
  expect(overrideOf(result).services).toEqual({
    db: { ports: ["127.0.0.1:${DB_HOST_PORT:-15434}:5432"] },
    other: { ports: ["127.0.0.1:${OTHER_HOST_PORT:-15435}:5432"] },
  });
  expect(result.components.db.attributes.port).toBe("${DB_HOST_PORT:-15434}");
  expect([result.variables, result.diagnostics]).toEqual([[], []]);
});

it("writes no override where every backend is published", async () => {
  const { override } = await fromCompose({ db: { ...db, ports: ["1:5432"] } });
  expect(override).toBeUndefined();
});

it("takes neither a file's name nor a variable's from the user", async () => {
  const mine = { "compose.s-ports.yaml": "# mine", ".env": "DB_HOST_PORT=1" };
  const { repo, override, components } = await fromCompose({ db }, mine);
  expect([override.file, repo.read("compose.s-ports.yaml"), components.db.attributes.port]).toEqual(
    ["compose.s-ports-2.yaml", "# mine", "${DB_HOST_PORT_2:-15432}"],
  );
});

it("gives a second project other ports, and no name that Compose loads by itself", async () => {
  const { repo } = await fromCompose({ db });
  const files = [repo.path("compose.yaml")];
  const { override } = await importStack({ root: repo.root, files, name: "override" });
  expect(override.file).toBe("compose.override-ports.yaml");
  expect(repo.read(override.file)).toContain(":-15433}");
});

it("keeps the override that Compose would load in the command, and reads its ports", async () => {
  const result = await imported({
    "infra/docker-compose.yml": { services: { db, cache: { image: "redis" } } },
    "infra/compose.override.yaml": { services: { db: { ports: ["6000:5432"] } } },
    "infra/.env": "A=1",
  });
  expect(result.components.db.attributes.port).toBe(6000);
  expect(commandOf(result)).toBe(
    "docker compose -f infra/docker-compose.yml -f infra/compose.override.yaml -f compose.s-ports.yaml up -d db cache",
  );
});

it("passes Compose the env file and the profiles that the backends need", async () => {
  const services = {
    db: { ...db, profiles: ["data"], depends_on: ["disk"] },
    disk: { build: ".", profiles: ["setup"] },
    reset: { build: ".", profiles: ["danger"] },
  };
  expect(commandOf(await imported({ "a.yaml": { services }, "a.env": "A=1" }))).toBe(
    "docker compose --env-file a.env -f a.yaml -f compose.s-ports.yaml --profile data --profile setup up -d db",
  );
});

it("publishes on the service whose network a backend shares", async () => {
  const result = await fromCompose({
    db: { ...db, network_mode: "service:vpn" },
    vpn: { build: "." },
  });
  expect(Object.keys(overrideOf(result).services)).toEqual(["vpn"]);
});

it.each(["none", "container:x", "service:db"])("does not link network_mode %s", async (mode) => {
  const { readable, notes } = await fromCompose({ db: { ...db, network_mode: mode } });
  expect([readable, notes]).toEqual([[], [expect.stringContaining("cannot publish")]]);
});

it("adds a network to an internal backend, unless that would open its own ports", async () => {
  const services = {
    db: { ...db, networks: ["back"] },
    open: { ...db, networks: ["back"], ports: ["5432:5432"] },
  };
  const result = await imported({ "c.yaml": { services, networks: { back: { internal: true } } } });
  expect(overrideOf(result).services.db.networks).toEqual({ back: {}, "gen-stack-1": {} });
  expect(result.readable).toEqual(["db/postgres"]);
});

it("lets Docker pick the port of replicas", async () => {
  const result = await fromCompose({ db: { ...db, deploy: { replicas: 2 } } });
  expect(overrideOf(result).services.db.ports).toEqual(["127.0.0.1::5432"]);
  expect(result.variables[0].origin).toBe("see docker compose port db 5432");
});

it("reports two services that publish one port", async () => {
  const same = { ...db, ports: ["5432:5432"] };
  expect((await fromCompose({ a: same, b: same })).notes[0]).toContain("a and b publish the same");
});

it.each([
  [{}, "9092:9092"],
  [{ ADVERTISED_LISTENERS: "A://k:9092,B://localhost:2", LISTENERS: "A://:9092,B://:3" }, "2:3"],
  [{ ADVERTISED_LISTENERS: "PLAINTEXT://k:9092" }, "19092:19092"],
])("publishes a broker with %j at the port that it advertises", async (settings, mapping) => {
  const environment = Object.entries(settings).map(([name, value]) => `KAFKA_${name}=${value}`);
  const result = await fromCompose({ k: { image: "apache/kafka", environment } });
  expect(overrideOf(result).services.k.ports).toEqual([`127.0.0.1:${mapping}`]);
  expect(result.components.k.attributes.port).toBe(Number.parseInt(mapping, 10));
});

it("gives a broker that only containers can reach one more listener", async () => {
  const environment = {
    KAFKA_CFG_LISTENERS: "IN://:9092,CONTROLLER://:9093",
    KAFKA_CFG_ADVERTISED_LISTENERS: "IN://k:9092",
    KAFKA_CFG_LISTENER_SECURITY_PROTOCOL_MAP: "IN:PLAINTEXT",
  };
  const result = await fromCompose({ k: { image: "bitnami/kafka", environment } });
  expect(Object.values(overrideOf(result).services.k.environment)).toEqual([
    "IN://:9092,CONTROLLER://:9093,GENSTACK://:19092",
    "IN://k:9092,GENSTACK://127.0.0.1:19092",
    "IN:PLAINTEXT,GENSTACK:PLAINTEXT",
  ]);
});

it("says that it does not follow COMPOSE_FILE", async () => {
  const { notes } = await fromCompose({ db }, { ".env": "COMPOSE_FILE=compose.yaml:dev.yaml" });
  expect(notes).toEqual([expect.stringContaining("COMPOSE_FILE")]);
});
