import { afterAll, beforeAll, expect, it } from "vitest";
import { startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { createRepo } from "../../support/repo.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { applyGrant } from "./cluster-setup.ts";

let cluster;

beforeAll(async () => {
  cluster = await startKubernetes();
});
afterAll(() => cluster?.stop());

it("logs in from the folder, and follows a rotated token", async () => {
  const token = await cluster.tokenFor("mcp", "s-mcp");
  const folder = createRepo({ token: `${token}\n`, "ca.crt": cluster.ca });
  const attributes = { url: cluster.url, service_account_dir: folder.root };
  const server = await startStack({
    components: { cluster: { type: "kubernetes", attributes } },
    links: fromMcp("cluster"),
  });
  await applyGrant(cluster, server.repo, "cluster", { token, allowed: ["/api/v1/namespaces"] });
  const input = { kind: "namespaces", name: "mcp" };
  expect((await server.call("kubectl_get", input)).total).toBe(1);

  // Deleting the account revokes its token. The restart empties the cache of accepted tokens.
  await cluster.must("DELETE", "/api/v1/namespaces/mcp/serviceaccounts/s-mcp");
  await cluster.restart();
  expect((await server.fail("kubectl_get", input)).error).toContain("401");

  folder.write("token", await cluster.tokenFor("mcp", "s-mcp"));
  expect((await server.call("kubectl_get", input)).total).toBe(1);
});
