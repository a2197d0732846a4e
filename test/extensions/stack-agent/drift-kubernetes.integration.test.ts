import { afterAll, beforeAll, expect, it } from "vitest";
import { apply, applyGrant, createNamespaces } from "../../services/kubernetes/cluster-setup.ts";
import { workload } from "../../services/kubernetes/examples.ts";
import { startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const app = (namespace) => ({ type: "app", namespace });

let cluster;

beforeAll(async () => {
  cluster = await startKubernetes();
  await createNamespaces(cluster, "jobs", "shop", "stray");
  await apply(
    cluster,
    workload("Deployment", "jobs", "miner"),
    workload("Deployment", "kube-system", "dns"),
    workload("Deployment", "shop", "api-gateway"),
    workload("Deployment", "shop", "web-v2"),
    workload("StatefulSet", "shop", "rogue"),
  );
});
afterAll(() => cluster?.stop());

it("compares workloads and namespaces with the components that live in them", async () => {
  const components = {
    mcp: { type: "mcp", namespace: "default" },
    cluster: {
      type: "kubernetes",
      attributes: { url: cluster.url, token: "${TOKEN}", ca_cert: "${CA}" },
      sub_components: { jobs: { type: "namespace" } },
    },
    api: app("shop"),
    "api-gateway": app("shop"),
    web: app("shop"),
    dns: app("kube-system"),
  };
  const token = await cluster.tokenFor("default", "s-mcp");
  const stack = { components, links: fromMcp("cluster", "stack_agent") };
  const server = await startStack(stack, { TOKEN: token, CA: cluster.ca });
  await applyGrant(cluster, server.repo, "cluster", { token, allowed: ["/api/v1/namespaces"] });

  const { findings } = await server.call("detect_drift", { source: "cluster" });
  expect(findings.map(({ detail }) => detail)).toEqual([
    "The namespace stray exists, but is not declared.",
    "api is declared, but there is no workload shop/api.",
    "The workload jobs/miner runs, but is not declared.",
    "The workload shop/rogue runs, but is not declared.",
  ]);
});
