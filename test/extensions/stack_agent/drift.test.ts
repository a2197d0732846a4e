import { beforeAll, expect, it } from "vitest";
import { startFakeKafka } from "../../support/backends/kafka.ts";
import { startKubernetes } from "../../support/backends/kubernetes.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const object = (path) => {
  const [name, namespace] = path.split("/").reverse();
  return { metadata: { name, namespace } };
};
const parts = (type, ...names) => Object.fromEntries(names.map((name) => [name, { type }]));
const app = (namespace) => ({ type: "app", namespace });

const CLUSTER = {
  namespaces: ["default", "jobs", "kube-system", "shop", "stray"].map(object),
  deployments: ["jobs/miner", "kube-system/dns", "shop/api-gateway", "shop/web-v2"].map(object),
  statefulsets: ["shop/rogue"].map(object),
};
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
  const api = await startKubernetes({ objects: CLUSTER, logs: {} });
  const kafka = await startFakeKafka({ password: api.token, topics: { kept: [[]], stray: [[]] } });
  const rabbit = await startFakeHttp(({ path }) => BROKER[path.split("/")[2]] ?? []);
  const s3 = await startFakeHttp((_request, response) => {
    response.end(`<ListAllMyBucketsResult><Buckets>${BUCKETS}</Buckets></ListAllMyBucketsResult>`);
  });
  const cluster = {
    type: "kubernetes",
    attributes: { url: api.url, token: "${TOKEN}", ca_cert: "${CA}" },
    sub_components: parts("namespace", "jobs"),
  };
  const backend = (type, kind, attributes) => ({
    type,
    is_external: true,
    attributes,
    sub_components: parts(kind, "kept", "gone"),
  });
  const components = {
    cluster,
    bus: backend("kafka", "topic", { host: "127.0.0.1", port: kafka.port, ...LOGIN }),
    broker: backend("rabbitmq", "queue", { url: rabbit.url }),
    store: backend("s3", "bucket", { url: s3.url }),
    api: app("shop"),
    "api-gateway": app("shop"),
    web: app("shop"),
    dns: app("kube-system"),
  };
  const links = fromMcp("cluster", "bus", "broker", "store", "stack_agent");
  server = await startStack({ components, links }, { TOKEN: api.token, CA: api.ca });
});

async function drift(source) {
  const { findings } = await server.call("detect_drift", { source });
  return findings.filter(({ kind }) => kind !== "excess_rights").map(({ detail }) => detail);
}

it.each([
  ["bus", "topic gone", "topic stray"],
  ["broker", "queue gone in /", "queue stray in /"],
  ["store", "bucket gone", "bucket stray"],
])(
  "finds what is missing from %s and what is undeclared, and nothing else",
  async (source, gone, stray) => {
    expect(await drift(source)).toEqual([
      `The ${gone} is declared, but does not exist.`,
      `The ${stray} exists, but is not declared.`,
    ]);
  },
);

it("holds workloads and namespaces against the components that live in them", async () => {
  expect(await drift("cluster")).toEqual([
    "The namespace stray exists, but is not declared.",
    "api is declared, but there is no workload shop/api.",
    "The workload jobs/miner runs, but is not declared.",
    "The workload shop/rogue runs, but is not declared.",
  ]);
});
