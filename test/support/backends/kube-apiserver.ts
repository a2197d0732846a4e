import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:https";
import { createCertificates } from "../certificates.ts";
import { createRepo, mustRun } from "../repo.ts";
import { installed } from "./installed.ts";
import { accepts, freePort, startProcess } from "./process.ts";

const CONTROLLERS = [
  "daemonset",
  "deployment",
  "disruption",
  "garbagecollector",
  "job",
  "namespace",
  "replicaset",
  "serviceaccount",
  "statefulset",
];

export const kubernetesProgram = (name) => installed("kubernetes", `bin/${name}`);

/**
 * A real API server with RBAC, on etcd. With `controllers`, workloads get their ReplicaSets,
 * revisions and pods, and a deleted namespace goes away. There is no kubelet, so no pod runs.
 */
export async function startKubernetes({ controllers = false } = {}) {
  const { ca, server: certificate, client: agent } = await createCertificates();
  const port = await freePort();
  const url = `https://127.0.0.1:${port}`;
  const adminToken = randomUUID();
  const folder = createRepo({
    "tokens.csv": `${adminToken},admin,1,system:masters\n`,
    // The API server exits when it is given an EC key as PKCS#8.
    "sa.key": generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({
      type: "sec1",
      format: "pem",
    }),
    kubeconfig: {
      apiVersion: "v1",
      kind: "Config",
      clusters: [{ name: "test", cluster: { server: url, "certificate-authority": ca.certFile } }],
      users: [{ name: "admin", user: { token: adminToken } }],
      contexts: [{ name: "test", context: { cluster: "test", user: "admin" } }],
      "current-context": "test",
    },
  });
  const kubeconfig = folder.path("kubeconfig");

  /** One request, as the administrator unless `token` is given. A JSON reply is parsed. */
  async function api(method, path, body, { token = adminToken, contentType } = {}) {
    const usual = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const headers = { authorization: `Bearer ${token}`, "content-type": contentType ?? usual };
    const sent = request(`${url}${path}`, { method, headers, ca: ca.cert, agent: false });
    sent.end(typeof body === "string" ? body : JSON.stringify(body));
    const [response] = await once(sent, "response");
    const text = Buffer.concat(await response.toArray()).toString();
    const isJson = /json/.test(response.headers["content-type"]);
    return { status: response.statusCode, body: isJson ? JSON.parse(text) : text };
  }

  /** Like `api`, but resolves to the body, and a refusal throws. */
  async function must(method, path, body, options) {
    const reply = await api(method, path, body, options);
    if (reply.status < 300) return reply.body;
    throw new Error(`${method} ${path}: ${reply.status} ${reply.body.message ?? reply.body}`);
  }

  const etcd = await startEtcd(folder.path("etcd"));
  const apiServer = await startProcess(
    kubernetesProgram("kube-apiserver"),
    [
      `--etcd-servers=${etcd.url}`,
      "--bind-address=127.0.0.1",
      "--advertise-address=127.0.0.1",
      `--secure-port=${port}`,
      "--endpoint-reconciler-type=none",
      `--tls-cert-file=${certificate.certFile}`,
      `--tls-private-key-file=${certificate.keyFile}`,
      `--client-ca-file=${ca.certFile}`,
      "--authorization-mode=RBAC",
      "--token-auth-file=tokens.csv",
      "--service-account-issuer=https://kubernetes.default.svc",
      "--service-account-key-file=sa.key",
      "--service-account-signing-key-file=sa.key",
      "--service-cluster-ip-range=10.96.0.0/16",
      // A pod needs its namespace's default account, which only a controller creates.
      ...(controllers ? [] : ["--disable-admission-plugins=ServiceAccount"]),
    ],
    {
      cwd: folder.root,
      stopSignal: "SIGKILL",
      async ready() {
        await must("GET", "/readyz");
        await must("GET", "/api/v1/namespaces/default");
      },
    },
  );
  const manager = controllers
    ? await startProcess(
        kubernetesProgram("kube-controller-manager"),
        [
          `--kubeconfig=${kubeconfig}`,
          "--secure-port=0",
          "--leader-elect=false",
          `--controllers=${CONTROLLERS}`,
        ],
        {
          stopSignal: "SIGKILL",
          ready: () => must("GET", "/api/v1/namespaces/default/serviceaccounts/default"),
        },
      )
    : undefined;

  const client = {
    command: [kubernetesProgram("kubectl"), "--kubeconfig", kubeconfig],
    /** Keeps kubectl's cache and preferences out of ~/.kube. */
    env: { KUBECONFIG: kubeconfig, KUBECACHEDIR: folder.path("cache"), KUBERC: "off" },
  };

  return {
    url,
    port,
    ca: ca.cert,
    caFile: ca.certFile,
    /** A client certificate of the user `agent`, who has no rights. */
    agent: { cert: agent.cert, key: agent.key },
    adminToken,
    api,
    must,
    client,
    /** Runs kubectl as the administrator. Resolves to its output, and a failure throws. */
    kubectl(args, options = {}) {
      const [program, ...login] = client.command;
      const env = { ...options.env, ...client.env };
      return mustRun(program, [...login, ...args], { ...options, env });
    },
    /** A token of a service account. The account and its namespace are created if missing. */
    async tokenFor(namespace, serviceAccount) {
      const accounts = `/api/v1/namespaces/${namespace}/serviceaccounts`;
      await api("POST", "/api/v1/namespaces", { metadata: { name: namespace } });
      await api("POST", accounts, { metadata: { name: serviceAccount } });
      const spec = { expirationSeconds: 3600 };
      return (await must("POST", `${accounts}/${serviceAccount}/token`, { spec })).status.token;
    },
    /** Restarts the API server alone, so objects and tokens stay. */
    restart: () => apiServer.restart(),
    async stop() {
      for (const each of [manager, apiServer, etcd]) await each?.stop();
    },
  };
}

async function startEtcd(folder) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const peer = `http://127.0.0.1:${await freePort()}`;
  const args = [
    `--data-dir=${folder}`,
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    `--listen-peer-urls=${peer}`,
    `--initial-advertise-peer-urls=${peer}`,
    `--initial-cluster=default=${peer}`,
    "--unsafe-no-fsync",
  ];
  const options = { stopSignal: "SIGKILL", ready: () => accepts(port) };
  return { ...(await startProcess(kubernetesProgram("etcd"), args, options)), url };
}
