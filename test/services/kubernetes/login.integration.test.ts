import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { grant } from "../../../generator/commands/grant/grant.ts";
import { generate } from "../../../generator/index.ts";
import { kubernetesProgram, startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { startProxy } from "../../support/backends/tinyproxy.ts";
import { createRepo, run } from "../../support/repo.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { applyGrant } from "./cluster-setup.ts";
import { base64, EXEC, kubeconfigOf, writePlugin } from "./kubeconfigs.ts";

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

const trusted = () => ({ server: cluster.url, "certificate-authority-data": base64(cluster.ca) });
const stackWith = (attributes, link = "cluster") => ({
  components: {
    cluster: { type: "kubernetes", attributes, sub_components: { shop: { type: "namespace" } } },
  },
  links: fromMcp(link),
});

describe("a server with a kubeconfig", () => {
  const NOTES = { kind: "configmaps", namespace: "shop" };
  const folder = createRepo();
  const plugin = writePlugin(folder);
  const kubeconfig = folder.path("config");
  const use = (...parts) => folder.write("config", kubeconfigOf(...parts));
  let token;
  let server;
  let lenient;

  beforeAll(async () => {
    token = await cluster.tokenFor("shop", "nobody");
    for (const [name, text] of Object.entries({ token, ca: cluster.ca, ...cluster.agent })) {
      folder.write(name, text);
    }
    const note = { metadata: { name: "note" }, data: { a: token, b: cluster.adminToken } };
    await cluster.must("POST", "/api/v1/namespaces/shop/configmaps", note);
    server = await startStack(stackWith({ kubeconfig }, "cluster/shop"));
    const attributes = { kubeconfig, allow_exec: true, tls_verify: false };
    lenient = await startStack(stackWith(attributes), { OTHER_SECRET: "planted" });
  });

  /** The API server names the user when it refuses one. */
  async function expectUser(client, name) {
    const refusal = `User "${name}" cannot list`;
    const args = ["--kubeconfig", kubeconfig, "get", "--raw", "/api/v1/namespaces/shop/configmaps"];
    const env = { ...cluster.client.env, KUBECONFIG: kubeconfig };
    expect((await client.fail("kubectl_get", NOTES)).error).toContain(refusal);
    expect((await run(kubernetesProgram("kubectl"), args, { env })).stderr).toContain(refusal);
  }
  const NOBODY = "system:serviceaccount:shop:nobody";

  it.each([
    ["a token", NOBODY, () => ({ token })],
    ["tokenFile before token", NOBODY, () => ({ token: cluster.adminToken, tokenFile: "token" })],
    ["certificate files", "agent", () => ({ "client-certificate": "cert", "client-key": "key" })],
    [
      "certificate data",
      "agent",
      () => ({
        "client-certificate-data": base64(cluster.agent.cert),
        "client-key-data": base64(cluster.agent.key),
      }),
    ],
    [
      "impersonation",
      "zoë",
      () => ({ token: cluster.adminToken, as: "zoë", "as-user-extra": { "a.test/b": ["c"] } }),
    ],
  ])("is the user that kubectl is, with %s and no restart", async (_login, name, user) => {
    use({ server: cluster.url, "certificate-authority": "ca" }, user());
    await expectUser(server, name);
  });

  it("impersonates each group", async () => {
    use(trusted(), { token: cluster.adminToken, as: "me", "as-groups": ["a", "system:masters"] });
    expect((await server.call("kubectl_get", NOTES)).total).toBe(1);
  });

  it("follows a rotated tokenFile, and redacts the old token and the new", async () => {
    folder.write("rotated", token);
    use({ ...trusted(), "disable-compression": true }, { tokenFile: "rotated" });
    expect((await server.fail("kubectl_get", NOTES)).error).toContain("403");
    folder.write("rotated", cluster.adminToken);
    const text = await server.text("kubectl_describe", { ...NOTES, name: "note" });
    expect(text.match(/\[redacted\]/g)).toHaveLength(2);
  });

  it("takes the context's namespace as the default, only where a link reaches it", async () => {
    use(trusted(), { token: cluster.adminToken }, { namespace: "shop" });
    expect(await lenient.text("kubectl_get", { kind: "configmaps" })).toContain('"note"');
    use(trusted(), { token: cluster.adminToken }, { namespace: "kube-system" });
    expect(await server.text("kubectl_get", { kind: "configmaps" })).toContain('"note"');
    const outside = await server.fail("kubectl_get", { ...NOTES, namespace: "kube-system" });
    expect(outside.error).not.toContain("answered");
  });

  it("checks the certificate against tls-server-name", async () => {
    use({ ...trusted(), "tls-server-name": "localhost" }, { token });
    await expectUser(server, NOBODY);
    use({ ...trusted(), "tls-server-name": "other.test" }, { token });
    expect((await server.fail("kubectl_get", NOTES)).next).toContain("tls_server_name");
  });

  it("skips that check only where the stack does too", async () => {
    use({ server: cluster.url, "insecure-skip-tls-verify": true }, { token });
    expect((await server.fail("kubectl_get", NOTES)).next).toContain("tls_verify: false");
    await expectUser(lenient, NOBODY);
  });

  it("goes through proxy-url", async () => {
    const proxy = await startProxy("me", "proxy-password", [cluster.port]);
    onTestFinished(() => proxy.stop());
    const url = proxy.url.replace("//", "//me:proxy-password@");
    use({ ...trusted(), "proxy-url": url }, { token: cluster.adminToken });
    expect((await server.call("kubectl_get", NOTES)).total).toBe(1);
    await expect.poll(proxy.tunnels).toContain(cluster.port);
  });

  it("runs a plugin only with allow_exec, and without the server's variables", async () => {
    const exec = { ...EXEC, env: [{ name: "GIVEN", value: "here" }], provideClusterInfo: true };
    use(trusted(), { exec });
    plugin.answer({ token: "refused-token" });
    expect((await server.fail("kubectl_get", NOTES)).next).toContain("allow_exec: true");
    expect(plugin.runs()).toBe(0);

    expect((await lenient.fail("kubectl_get", NOTES)).error).toContain("401");
    expect(plugin.runs()).toBe(2);
    expect(plugin.environment()).toContain("GIVEN=here");
    expect(plugin.environment()).toContain(`"server":"${cluster.url}"`);
    expect(plugin.environment()).not.toContain("planted");

    plugin.answer({ clientCertificateData: cluster.agent.cert, clientKeyData: cluster.agent.key });
    await expectUser(lenient, "agent");
  });
});

describe("grant", () => {
  const folder = createRepo();
  const kubeconfig = folder.path("server");
  const asAdmin = { GRANT_CLUSTER_KUBECONFIG: folder.path("admin"), GRANT_CLUSTER_CONTEXT: "c" };

  async function grantWith(attributes, env) {
    const stack = { ...stackWith(attributes, "cluster/shop"), name: "k" };
    const { root } = createRepo({ "stacks/k.yaml": stack });
    await generate({ root });
    return (await grant({ root, stack: "k", apply: true, env })).accounts[0];
  }

  beforeAll(async () => {
    await cluster.tokenFor("shop", "nobody");
    const config = kubeconfigOf(trusted(), { token: cluster.adminToken });
    folder.write("admin", { ...config, "current-context": "" });
  });

  it("takes the administrator's kubeconfig for a server that will run in the cluster", async () => {
    expect(await grantWith({}, asAdmin)).toMatchObject({ status: "applied", warnings: [] });
  });

  it("sends a token to the kubeconfig's server, and warns that its user is another", async () => {
    const token = await cluster.tokenFor("shop", "nobody");
    folder.write("server", kubeconfigOf(trusted(), { token }));
    await cluster.kubectl(["delete", "rolebindings", "--all", "--namespace", "shop"]);
    const env = { GRANT_CLUSTER_TOKEN: cluster.adminToken, GRANT_CLUSTER_ADDRESS: cluster.url };
    expect(await grantWith({ kubeconfig }, env)).toMatchObject({
      status: "applied",
      warnings: [expect.stringContaining("logs in as system:serviceaccount:shop:nobody")],
    });
  });

  it("runs no plugin of the stack's kubeconfig", async () => {
    const plugin = writePlugin(folder);
    folder.write("server", kubeconfigOf(trusted(), { exec: EXEC }));
    await cluster.kubectl(["delete", "rolebindings", "--all", "--namespace", "shop"]);
    const { status, warnings } = await grantWith({ kubeconfig, allow_exec: true }, asAdmin);
    expect([status, plugin.runs()]).toEqual(["applied", 0]);
    expect(warnings).toEqual([expect.stringContaining("was not checked")]);
  });

  it("sends nothing to another address, or through the stack's proxy-url", async () => {
    const token = { GRANT_CLUSTER_TOKEN: cluster.adminToken };
    folder.write("server", kubeconfigOf({ server: "https://127.0.0.1:1" }));
    expect((await grantWith({ kubeconfig }, asAdmin)).reason).toContain("at another address");
    const pinned = { ...token, GRANT_CLUSTER_ADDRESS: cluster.url };
    expect((await grantWith({ kubeconfig }, pinned)).status).toBe("refused");
    folder.write("server", kubeconfigOf({ ...trusted(), "proxy-url": "http://127.0.0.1:1" }));
    expect((await grantWith({ kubeconfig }, pinned)).reason).toContain("no token was sent");
  });
});
