import { kubernetes } from "../../../templates/services/kubernetes/client.ts";
import { until } from "../../support/backends/process.ts";
import { createCertificates } from "../../support/certificates.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { inspect } from "../../support/inspect.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { COMPONENT, LINKS } from "./examples.ts";

/** Applies objects as a user would, which also leaves a copy of each in an annotation. */
export function apply(cluster, ...items) {
  const input = JSON.stringify({ apiVersion: "v1", kind: "List", items });
  return cluster.kubectl(["apply", "-f", "-"], { input });
}

export async function createNamespaces(cluster, ...names) {
  for (const name of names) {
    await cluster.must("POST", "/api/v1/namespaces", { metadata: { name } });
  }
}

/**
 * Applies the generated grant of a stack's component. Resolves once the API server's authorizer has
 * seen it: `allowed` is a path that the grant lets `token` read.
 */
export async function applyGrant(cluster, repo, component, { token, allowed }) {
  await cluster.kubectl(["apply", "-f", repo.path(`generated/s/grants/${component}.yaml`)]);
  for (const path of allowed) {
    await until(async () => (await cluster.api("GET", path, undefined, { token })).status === 200);
  }
}

/**
 * A server with the links `LINKS[name]`, whose service account holds the generated grant and
 * nothing else. Each is deployed in a namespace of its own, so no two share an account.
 */
export async function link(cluster, name) {
  const namespace = `mcp-${name}`;
  const attributes = { url: "${URL}", token: "${TOKEN}", ca_cert: "${CA}" };
  const stack = {
    components: { mcp: { type: "mcp", namespace }, [name]: { ...COMPONENT, attributes } },
    links: fromMcp(...LINKS[name]),
  };
  const token = await cluster.tokenFor(namespace, "s-mcp");
  const env = { URL: cluster.url, TOKEN: token, CA: cluster.ca };
  const server = await startStack(stack, env);
  const allowed = ["shop", "data"].map((each) => `/api/v1/namespaces/${each}`);
  await applyGrant(cluster, server.repo, name, { token, allowed });
  return {
    ...server,
    env,
    inspect: (what, more) => inspect(kubernetes, what, stack, { ...env, ...more }),
  };
}

/** Registers `node-1`, with a stand-in for its kubelet that serves `logs`: lines by pod name. */
export async function startNode(cluster, logs = {}) {
  const kubelet = await startFakeHttp(
    ({ path, query }, response) => {
      const [, , _namespace, pod] = path.split("/");
      const lines = (logs[pod] ?? []).slice(-query.get("tailLines"));
      response.end(Buffer.concat(lines.flatMap((line) => [Buffer.from(line), Buffer.from("\n")])));
    },
    (await createCertificates()).server,
  );
  await cluster.must("POST", "/api/v1/nodes", {
    metadata: { name: "node-1" },
    status: {
      addresses: [{ type: "InternalIP", address: "127.0.0.1" }],
      daemonEndpoints: { kubeletEndpoint: { Port: kubelet.port } },
      conditions: [{ type: "Ready", status: "Unknown" }],
    },
  });
  return kubelet;
}
