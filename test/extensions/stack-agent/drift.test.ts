import { beforeAll, expect, it } from "vitest";
import { startFakeKafka } from "../../support/backends/kafka.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { AWKWARD_PASSWORD, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const parts = (type, ...names) => Object.fromEntries(names.map((name) => [name, { type }]));

const BROKER = {
  overview: { rabbitmq_version: "3.10" },
  whoami: { tags: [] },
  vhosts: [{ name: "/" }],
  queues: ["kept", "stray"].map((name) => ({ name, vhost: "/" })),
};
const BUCKETS = ["kept", "stray"].map((name) => `<Bucket><Name>${name}</Name></Bucket>`).join("");
const LOGIN = { username: "agent", password: "${TOKEN}", sasl_mechanism: "plain" };

let server;

beforeAll(async () => {
  const kafka = await startFakeKafka({
    password: AWKWARD_PASSWORD,
    topics: { kept: [[]], stray: [[]] },
  });
  const rabbit = await startFakeHttp(({ path }) => BROKER[path.split("/")[2]] ?? []);
  const s3 = await startFakeHttp((_request, response) => {
    response.end(`<ListAllMyBucketsResult><Buckets>${BUCKETS}</Buckets></ListAllMyBucketsResult>`);
  });
  const backend = (type, kind, attributes) => ({
    type,
    is_external: true,
    attributes,
    sub_components: parts(kind, "kept", "gone"),
  });
  const components = {
    bus: backend("kafka", "topic", { host: "127.0.0.1", port: kafka.port, ...LOGIN }),
    broker: backend("rabbitmq", "queue", { url: rabbit.url }),
    store: backend("s3", "bucket", { url: s3.url }),
  };
  const links = fromMcp("bus", "broker", "store", "stack_agent");
  server = await startStack({ components, links }, { TOKEN: AWKWARD_PASSWORD });
});

async function drift(source) {
  const { findings } = await server.call("detect_drift", { source });
  return findings
    .filter(({ kind }) => kind === "missing" || kind === "undeclared")
    .map(({ detail }) => detail);
}

it.each([
  ["bus", "topic gone", "topic stray"],
  ["broker", "queue gone in /", "queue stray in /"],
  ["store", "bucket gone", "bucket stray"],
])("finds what is missing from %s and what is undeclared", async (source, gone, stray) => {
  expect(await drift(source)).toEqual([
    `The ${gone} is declared, but does not exist.`,
    `The ${stray} exists, but is not declared.`,
  ]);
});
