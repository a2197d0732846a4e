import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { parseAllDocuments } from "yaml";
import { generate } from "../../../generator/index.ts";
import { kubernetesProgram, startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { until } from "../../support/backends/process.ts";
import { blocksOf } from "../../support/docs.ts";
import { CLI, createRepo, mustRun } from "../../support/repo.ts";

const ALWAYS = ["Deployment", "NetworkPolicy", "Secret", "Service", "ServiceAccount"];
const SOMETIMES = ["Ingress", "PersistentVolumeClaim", "PodDisruptionBudget"];
const APISIX = {
  ApisixConsumer: "apisixconsumers",
  ApisixRoute: "apisixroutes",
  ApisixTls: "apisixtlses",
};

const INGRESS = { gateway: { type: "ingress" } };
const TASKS = {
  model: { type: "agent", attributes: { ai_api_key: "${MODEL_KEY}" } },
  look: {
    type: "ai_task",
    attributes: { task_description: "Look.", cron_expression: "0 * * * *" },
  },
};

const scriptWith = (page, words) =>
  blocksOf(page).find(({ language, text }) => language === "sh" && text.includes(words)).text;

/** Declares an APISIX kind by name only, which is all that pruning needs. */
function definitionOf([kind, plural]) {
  const schema = { type: "object", "x-kubernetes-preserve-unknown-fields": true };
  return {
    metadata: { name: `${plural}.apisix.apache.org` },
    spec: {
      group: "apisix.apache.org",
      scope: "Namespaced",
      names: { kind, plural },
      versions: [{ name: "v2", served: true, storage: true, schema: { openAPIV3Schema: schema } }],
    },
  };
}

/** Generates the stack `name` in a repository of its own. */
async function generated(name, namespace, attributes = {}, sub_components = {}) {
  const mcp = { type: "mcp", namespace, attributes, sub_components };
  const repo = createRepo({
    [`stacks/${name}.yaml`]: { domain: "example.com", components: { mcp } },
    "secrets.env": `MCP_API_KEY=${"k".repeat(32)}\nMODEL_KEY=key-of-the-model\n`,
  });
  expect(await generate({ root: repo.root })).toMatchObject({ ok: true });
  return { ...repo, script: scriptWith(repo.path(`generated/${name}/README.md`), "--prune") };
}

it("gives the same commands in the manual as in a generated README", async () => {
  expect(scriptWith("docs/gitops.md", "--prune")).toBe((await generated("main", "mcp")).script);
});

describe.each([
  ["without APISIX", {}],
  ["with APISIX", APISIX],
])("a cluster %s", (_title, custom) => {
  const hasApisix = custom === APISIX;
  let cluster;

  beforeAll(async () => {
    cluster = await startKubernetes();
    for (const definition of Object.entries(custom).map(definitionOf)) {
      const path = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions";
      await cluster.must("POST", path, definition);
      await until(async () =>
        (await cluster.kubectl(["api-resources", "-o", "name"])).includes(definition.metadata.name),
      );
    }
  });
  afterAll(() => cluster?.stop());

  function shell(script, cwd) {
    const programs = [
      `gen_stack() { '${process.execPath}' '${CLI}' "$@"; }`,
      `kubectl() { '${kubernetesProgram("kubectl")}' "$@"; }`,
    ];
    const text = [...programs, script.replace(/^gen-stack/gm, "gen_stack")].join("\n");
    return mustRun("sh", ["-ec", text], { cwd, env: cluster.client.env });
  }

  /** Generates a stack, and runs the commands under "Deploy it" in its README. */
  async function deploy(name, namespace, ...server) {
    await cluster.api("POST", "/api/v1/namespaces", { metadata: { name: namespace } });
    const repo = await generated(name, namespace, ...server);
    await shell(repo.script, repo.root);
  }

  /** The objects with a stack's name, but for those that wait on a finalizer to be deleted. */
  async function objectsOf(name, namespace) {
    const kinds = [...ALWAYS, ...SOMETIMES, ...Object.keys(custom)].join();
    const filter = ["-n", namespace, "--field-selector", `metadata.name=${name}-mcp`];
    const { items } = JSON.parse(await cluster.kubectl(["get", kinds, ...filter, "-o", "json"]));
    return items.filter(({ metadata }) => !metadata.deletionTimestamp);
  }

  async function expectKinds(name, namespace, ...more) {
    const kinds = (await objectsOf(name, namespace)).map(({ kind }) => kind);
    expect(kinds.sort()).toEqual([...ALWAYS, ...more].sort());
  }

  it("deletes the Ingress when the gateway goes, and the budget when one replica is left", async () => {
    await deploy("s", "shrinks", { ...INGRESS, replicas: 2 });
    await expectKinds("s", "shrinks", "Ingress", "PodDisruptionBudget");
    await deploy("s", "shrinks", { replicas: 2 });
    await expectKinds("s", "shrinks", "PodDisruptionBudget");
    await deploy("s", "shrinks", { replicas: 1 });
    await expectKinds("s", "shrinks");
  });

  it("keeps the claim when the tasks go", async () => {
    await deploy("s", "tasks", {}, TASKS);
    await deploy("s", "tasks");
    await expectKinds("s", "tasks", "PersistentVolumeClaim");
    const { spec } = await cluster.must("GET", "/apis/apps/v1/namespaces/tasks/deployments/s-mcp");
    expect(spec.template.spec.volumes.map(({ name }) => name)).toEqual(["secrets"]);
  });

  it("leaves another stack in the namespace untouched", async () => {
    await deploy("other", "shared", { ...INGRESS, replicas: 2 });
    await expectKinds("other", "shared", "Ingress", "PodDisruptionBudget");
    const before = await objectsOf("other", "shared");
    await deploy("s", "shared", { ...INGRESS, replicas: 2 });
    await deploy("s", "shared");
    await expectKinds("s", "shared");
    expect(await objectsOf("other", "shared")).toEqual(before);
  });

  if (hasApisix) {
    it.each([
      ["goes", {}, []],
      ["becomes an Ingress", INGRESS, ["Ingress"]],
    ])("deletes the APISIX objects when that gateway %s", async (what, attributes, left) => {
      const namespace = `apisix-${what.split(" ")[0]}`;
      await deploy("s", namespace, { gateway: { type: "apisix" } });
      await expectKinds("s", namespace, ...Object.keys(APISIX));
      await deploy("s", namespace, attributes);
      await expectKinds("s", namespace, ...left);
    });
  }

  it("upgrades from manifests without labels, and prunes after the one-time step", async () => {
    const gateway = { type: hasApisix ? "apisix" : "ingress" };
    const dropped = ["PodDisruptionBudget", ...(hasApisix ? Object.keys(APISIX) : ["Ingress"])];
    const old = await generated("main", "mcp", { gateway, replicas: 2 });
    const built = await cluster.kubectl(["kustomize", old.path("generated/main/deploy")]);
    const unlabelled = parseAllDocuments(built).map((document) => {
      document.deleteIn(["metadata", "labels"]);
      return document.toJS();
    });
    await cluster.kubectl(["create", "namespace", "mcp"]);
    const input = JSON.stringify({ apiVersion: "v1", kind: "List", items: unlabelled });
    await cluster.kubectl(["apply", "-f", "-"], { input });
    const deployment = "/apis/apps/v1/namespaces/mcp/deployments/main-mcp";
    const { uid } = (await cluster.must("GET", deployment)).metadata;

    await deploy("main", "mcp");
    await expectKinds("main", "mcp", ...dropped);
    const step = scriptWith("docs/gitops.md", "kubectl label");
    await shell(step);
    await deploy("main", "mcp");
    await expectKinds("main", "mcp");
    const labels = { "app.kubernetes.io/instance": "main-mcp" };
    expect((await cluster.must("GET", deployment)).metadata).toMatchObject({ uid, labels });

    // Someone with nothing left to label may run the step too.
    await shell(step);
  });
});
