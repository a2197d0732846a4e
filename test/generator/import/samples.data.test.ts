import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { importStack } from "../../../generator/commands/import/import.ts";
import { createRepo } from "../../support/repo.ts";

/** What agents can read in each, model-labelled from the files. */
const READABLE = {
  hatchet: "postgres/hatchet rabbitmq",
  langfuse: "clickhouse/default minio/langfuse redis postgres/postgres",
  loki: "grafana prometheus minio/loki-data minio/loki-ruler loki-monolithic loki-monolithic-compactor",
  openmeter: "kafka clickhouse/openmeter redis postgres/postgres postgres/svix",
  "opentelemetry-demo": "kafka postgresql/otel valkey-cart grafana prometheus",
  "cnpg-cluster": "cluster-example-full/app",
  "microservices-demo": "redis-cart",
  "strimzi-kafka": "my-cluster/my-topic",
};

const repo = createRepo();
const readable = {};
const variables = [];

beforeAll(async () => {
  for (const kind of ["compose", "k8s"]) {
    const folder = join(process.env.GEN_STACK_TEST_DATA, "inputs", kind);
    for (const name of readdirSync(folder).filter((each) => each.endsWith(".yaml"))) {
      const report = await importStack({ root: repo.root, files: [join(folder, name)] });
      readable[report.stack] = report.readable.join(" ");
      variables.push(...report.variables.map(({ name }) => name));
    }
  }
});

it("finds the services, databases, topics and buckets of real projects", () => {
  expect(readable).toEqual(READABLE);
});

it("leaves only the port of a service with replicas for the user to look up", () => {
  expect(variables.filter((name) => name.endsWith("_HOST_PORT"))).toEqual([
    "LOKI_MONOLITHIC_HOST_PORT",
  ]);
});

it("logs in to Strimzi as its user, over TLS", () => {
  expect(parse(repo.read("stacks/strimzi-kafka.yaml")).components["my-cluster"].attributes).toEqual(
    {
      host: "my-cluster-kafka-bootstrap.default.svc.cluster.local",
      port: 9093,
      username: "my-user",
      password: "${MY_CLUSTER_PASSWORD}",
      ca_cert: "${MY_CLUSTER_CA_CERT}",
    },
  );
});

it("copies none of their passwords", () => {
  const stacks = Object.values(repo.snapshot("stacks")).join("");
  expect(stacks).not.toMatch(/miniosecret|myredissecret|supersecret|otelp|VHhWZVE0|TxVeQ4/);
});

it("validates, builds and verifies every one with no edit", async () => {
  for (const command of ["validate", "generate", "build"]) {
    expect(await repo.cli([command])).toMatchObject({ code: 0, stderr: "" });
  }
  const { code, stdout } = await repo.cli(["verify"]);
  expect([code, stdout.match(/^verified/gm).length]).toEqual([0, Object.keys(READABLE).length]);
}, 180_000);
