import { delimiter } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { stringify } from "yaml";
import { Environment, Settings } from "../../../templates/runtime/for-extensions.ts";
import { clusterOf } from "../../../templates/services/kubernetes/kubeconfig/cluster.ts";
import { contextOf } from "../../../templates/services/kubernetes/kubeconfig/context.ts";
import { PluginLogin } from "../../../templates/services/kubernetes/kubeconfig/plugin-login.ts";
import { runPlugin } from "../../../templates/services/kubernetes/kubeconfig/run-plugin.ts";
import { userOf } from "../../../templates/services/kubernetes/kubeconfig/user.ts";
import { logIn } from "../../../templates/services/kubernetes/login.ts";
import { createRepo } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { base64, EXEC, kubeconfigOf, writePlugin } from "./kubeconfigs.ts";

const server = "https://127.0.0.1:1";
const PEM = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
const TOKEN = "planted-token-0123456789";
const PLAIN = kubeconfigOf({ server }, { token: TOKEN });

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

function read(attributes, environment = new Environment({})) {
  const settings = new Settings("cluster", attributes, environment);
  const { cluster, user, namespace } = contextOf(settings);
  return { cluster: clusterOf(cluster, settings), user: userOf(user, settings), namespace };
}

const readFile = (config, attributes = {}, environment = undefined) =>
  read({ kubeconfig: createRepo({ config }).path("config"), ...attributes }, environment);

function faultOf(work) {
  try {
    work();
  } catch (error) {
    return error.message;
  }
}

describe("reading", () => {
  const text = stringify(PLAIN);
  it.each([
    ["JSON", JSON.stringify(PLAIN, null, "\t")],
    ["a BOM and CRLF", `\uFEFF${text.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["empty fields", `${text}preferences: {}\nextensions: null\n`],
  ])("takes %s", (_form, config) => {
    expect(readFile(config)).toEqual(readFile(PLAIN));
  });

  it("expands ~, passes over a missing file, and starts each path from its own file", () => {
    const home = createRepo({
      "a/config": { users: [{ name: "u", user: { tokenFile: "token" } }] },
      "a/token": "first\n",
      "b/config": kubeconfigOf({ server, "certificate-authority": "ca" }, { token: "second" }),
      "b/ca": PEM,
    });
    vi.stubEnv("HOME", home.root);
    const kubeconfig = ["~/none", "", "~/a/config", "~/b/config"].join(delimiter);
    expect(read({ kubeconfig })).toMatchObject({
      cluster: { ca: PEM },
      user: { credentials: { token: "first" } },
    });
  });

  it("does not mind a fault in an entry that is not used", () => {
    const users = [...PLAIN.users, { name: "old", user: { "auth-provider": { name: "gcp" } } }];
    expect(readFile({ ...PLAIN, users }).user.credentials.token).toBe(TOKEN);
  });

  it("lets the stack's CA and server name come first", () => {
    const cluster = { server, "insecure-skip-tls-verify": true, "tls-server-name": "a" };
    const attributes = { ca_cert: PEM, tls_server_name: "b" };
    const { ca, serverName } = readFile(kubeconfigOf(cluster), attributes).cluster;
    expect([ca, serverName]).toEqual([PEM, "b"]);
  });

  it("redacts the secrets of a proxy and of a plugin", () => {
    const environment = new Environment({});
    const exec = {
      ...EXEC,
      args: ["--client-secret=one1", "--token", "two2", "--region", "north"],
      env: [{ name: "AWS_SECRET_ACCESS_KEY", value: "three3" }],
    };
    const cluster = { server, "proxy-url": "http://me:f%40ur4@127.0.0.1:1" };
    readFile(kubeconfigOf(cluster, { exec }), { allow_exec: true }, environment);
    expect(environment.redactor.text("one1 two2 three3 f@ur4 north")).toBe(
      `${"[redacted] ".repeat(4)}north`,
    );
  });
});

describe("refusing", () => {
  const cluster = (fields) => kubeconfigOf({ server, ...fields });
  const user = (fields) => kubeconfigOf({ server }, fields);
  const ca = { "certificate-authority-data": base64(PEM) };
  it.each([
    ["not valid YAML at line 2", `users:\n\t- token: ${TOKEN}\n`],
    ["is not a mapping", TOKEN],
    ["not of kind Config", { kind: "Pod" }],
    ['the user "u" twice', { ...PLAIN, users: [...PLAIN.users, ...PLAIN.users] }],
    ["a field beside name and user", { ...PLAIN, users: [{ name: "u", token: TOKEN }] }],
    ["no current-context", { ...PLAIN, "current-context": "" }],
    ['current-context is "gone"', { ...PLAIN, "current-context": "gone" }],
    ['names the user "u", which is not there', { ...PLAIN, users: [] }],
    ["has no server", kubeconfigOf({})],
    ["not an https URL", cluster({ server: "http://127.0.0.1:1" })],
    ["a server with a login", cluster({ server: `https://me:${TOKEN}@127.0.0.1:1` })],
    ["has insecure-skip-tls-verify", cluster({ "insecure-skip-tls-verify": true })],
    ["both a certificate authority and", cluster({ ...ca, "insecure-skip-tls-verify": true })],
    ["both certificate-authority and", cluster({ ...ca, "certificate-authority": "ca" })],
    ["not PEM in base64", cluster({ "certificate-authority-data": "DATA+OMITTED" })],
    ["proxy-url that is not an http", cluster({ "proxy-url": "socks5://127.0.0.1:1" })],
    ["the field as-user, which would be ignored", user({ "as-user": "viewer" })],
    ["a field, which would be ignored", user({ [TOKEN]: "x" })],
    ["a token that is not text", user({ token: 123 })],
    ["as-groups without as", user({ "as-groups": ["a"] })],
    ["auth-provider", user({ "auth-provider": { name: "oidc" } })],
    ["tokenFile that cannot be read (ENOENT)", user({ tokenFile: "none" })],
    ["both token and username", user({ token: TOKEN, username: "me" })],
    ["both token and exec", user({ token: TOKEN, exec: EXEC })],
    ["only one of client-certificate and", user({ "client-certificate-data": base64(PEM) })],
    ["no supported apiVersion", user({ exec: { ...EXEC, apiVersion: "v1alpha1" } })],
    ["interactiveMode Always", user({ exec: { ...EXEC, interactiveMode: "Always" } })],
  ])("says %s, and quotes no credential", (cause, config) => {
    const message = faultOf(() => readFile(config, { allow_exec: true }));
    expect(message).toContain(cause);
    expect(message).not.toContain(TOKEN);
  });

  it.each([
    ["a file that exists", { kubeconfig: "no-such-kubeconfig" }],
    ["a file's content", { kubeconfig: "${TEXT}" }],
    ["(${EMPTY:-}) is not set", { kubeconfig: "${EMPTY:-}" }],
    ["without kubeconfig", { url: server, context: "c" }],
    ["together with kubeconfig", { kubeconfig: "a", service_account_dir: "b" }],
  ])("says %s of the stack's attributes", (cause, attributes) => {
    const settings = new Settings(
      "cluster",
      attributes,
      new Environment({ TEXT: stringify(PLAIN) }),
    );
    expect(faultOf(() => logIn(settings).contextNamespace())).toContain(cause);
  });

  it("takes no variable for allow_exec", async () => {
    const attributes = { kubeconfig: "config", allow_exec: "${EXEC}" };
    const components = { cluster: { type: "kubernetes", attributes } };
    const repo = createRepo({ "stacks/s.yaml": { components, links: fromMcp("cluster") } });
    expect((await repo.cli(["validate"])).stderr).toContain("and not a variable");
  });
});

describe("a plugin", () => {
  function start() {
    const folder = createRepo({ config: kubeconfigOf({ server }, { exec: EXEC }) });
    const { cluster, user } = read({ kubeconfig: folder.path("config"), allow_exec: true });
    const login = new PluginLogin();
    return { ...writePlugin(folder), logIn: () => login.credentials(user.plugin, cluster) };
  }

  it("runs once for requests side by side, and again when its token expires", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: new Date("2030-01-01T00:00:00Z") });
    const plugin = start();
    plugin.answer({ token: "first", expirationTimestamp: "2030-01-01T00:10:00Z" });
    await Promise.all([plugin.logIn(), plugin.logIn()]);
    plugin.answer({ token: "second" });
    vi.setSystemTime(new Date("2030-01-01T00:09:00Z"));
    expect([(await plugin.logIn()).token, plugin.runs()]).toEqual(["first", 1]);
    vi.setSystemTime(new Date("2030-01-01T00:10:00Z"));
    expect([(await plugin.logIn()).token, plugin.runs()]).toEqual(["second", 2]);
  });

  it.each([
    ["no token and no certificate", {}],
    ["only one of", { clientKeyData: PEM }],
    ["not a time", { token: TOKEN, expirationTimestamp: "soon" }],
  ])("is refused for %s, and asked again by the next request", async (cause, status) => {
    const plugin = start();
    plugin.answer(status);
    await expect(plugin.logIn()).rejects.toThrow(cause);
    plugin.answer({ token: TOKEN });
    expect((await plugin.logIn()).token).toBe(TOKEN);
  });

  it.each([
    ["sh did not finish within 0.05 s.", "sh", ["-c", "sleep 600"], 0.05],
    ["sh ended with exit code 3.", "sh", ["-c", `echo ${TOKEN} >&2; exit 3`], 60],
    ["yes printed more than 1 MB.", "yes", [], 60],
    ["no-such-plugin cannot be started (ENOENT).", "no-such-plugin", [], 60],
  ])("fails with: %s", async (cause, command, args, seconds) => {
    const running = runPlugin({ command, args }, {}, new AbortController().signal, seconds);
    await expect(running).rejects.toMatchObject({ message: `The kubeconfig's plugin ${cause}` });
  });
});

it("is not in the bundle of a stack that has no kubeconfig", async () => {
  const components = { cluster: { type: "kubernetes" } };
  const { repo } = await buildServer({ components, links: fromMcp("cluster") });
  expect(repo.read("build/s/server.mjs")).not.toContain("current-context");
  expect(repo.read("build/s/LICENSES.txt")).not.toMatch(/^yaml /m);
});
