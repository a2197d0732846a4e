import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startKubernetes } from "../../support/backends/kube-apiserver.ts";
import { until } from "../../support/backends/process.ts";
import { createCertificates } from "../../support/certificates.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { apply, createNamespaces, link, startNode } from "./cluster-setup.ts";
import { API, APP_SECRET, DB, pod, TOUR, workload } from "./examples.ts";

const KINDS = ["Deployment", "StatefulSet", "DaemonSet"];

let cluster;
let linked;
let all;
let part;
let released = 0;

const pathOf = ({ kind, namespace, name }) =>
  `/apis/apps/v1/namespaces/${namespace}/${kind}s/${name}`;
const stored = (target) => cluster.must("GET", pathOf(target));
const imageOf = async (target) => (await stored(target)).spec.template.spec.containers[0].image;

/** Waits until the controller has seen the latest spec, and so has recorded its revision. */
function observed(target) {
  return until(async () => {
    const { metadata, status } = await stored(target);
    return status.observedGeneration === metadata.generation;
  });
}

/** A workload in `shop` with one revision for each tag. `templates` has what was stored for each. */
async function release(kind, tags, { name = `app${++released}`, ...spec } = {}) {
  const target = { kind: kind.toLowerCase(), name, namespace: "shop" };
  const templates = {};
  for (const tag of tags) {
    await apply(cluster, workload(kind, "shop", name, { tag, ...spec }));
    await observed(target);
    templates[tag] = (await stored(target)).spec.template;
  }
  return { target, templates };
}

/** A client of `all` whose PATCH reaches the API server only after `interfere` has run. */
async function interrupted(interfere) {
  const { ca, server } = await createCertificates();
  const relay = await startFakeHttp(async ({ method, target, headers, body }, response) => {
    if (method === "PATCH") await interfere();
    const options = { token: all.env.TOKEN, contentType: headers["content-type"] };
    const reply = await cluster.api(method, target, body.toString(), options);
    response.statusCode = reply.status;
    return reply.body;
  }, server);
  return openClient(all, { ...all.env, URL: relay.url, CA: ca.cert });
}

beforeAll(async () => {
  cluster = await startKubernetes({ controllers: true });
  await createNamespaces(cluster, "data", "shop", "vault");
  await startNode(cluster, { "job-1": ["started"] });
  all = await link(cluster, "all");
  part = await link(cluster, "part");
  linked = { all, part, most: await link(cluster, "most") };
  await cluster.tokenFor("shop", "default");
  await apply(cluster, pod("shop", "job-1"), workload("StatefulSet", "data", "db"));
  await release("Deployment", [1, 2], { name: API.name });
});
afterAll(() => cluster?.stop());

describe("a rollout's status", () => {
  it("is progressing until the pods are ready", async () => {
    const { target } = await release("Deployment", [1]);
    const status = () => all.call("kubectl_rollout_status", target);
    await expect
      .poll(status)
      .toMatchObject({ state: "progressing", detail: "0 of 2 pods are available." });

    const pods = "/api/v1/namespaces/shop/pods";
    const { items } = await cluster.must("GET", `${pods}?labelSelector=app=${target.name}`);
    for (const { metadata } of items) {
      await cluster.must("PATCH", `${pods}/${metadata.name}/status`, {
        status: { phase: "Running", conditions: [{ type: "Ready", status: "True" }] },
      });
    }
    const replicas = { desired: 2, current: 2, updated: 2, ready: 2, available: 2 };
    await expect.poll(status).toMatchObject({ state: "complete", replicas });
  });

  it("lists revisions in numeric order", async () => {
    const tags = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
    const { target } = await release("Deployment", tags, { replicas: 0 });
    const { revisions } = await all.call("kubectl_rollout_status", target);
    expect(revisions).toMatchObject(
      tags.reverse().map((tag) => ({
        revision: tag,
        images: [`${target.name}:${tag}`],
        cause: `release ${tag}`,
      })),
    );
  });

  it("leaves out the revisions of another workload with the same labels", async () => {
    const { target } = await release("StatefulSet", [1], { replicas: 0 });
    const twin = workload("DaemonSet", "shop", target.name, { tag: 7 });
    await apply(cluster, twin);
    await observed({ ...target, kind: "daemonset" });
    const { revisions } = await all.call("kubectl_rollout_status", target);
    expect(revisions).toMatchObject([{ images: [`${target.name}:1`] }]);
  });
});

describe("writing", () => {
  it.each(["Deployment", "StatefulSet"])("scales a %s, and says from what", async (kind) => {
    const { target } = await release(kind, [1]);
    const scale = (replicas) =>
      part.call("kubectl_scale", { ...target, namespace: undefined, replicas });
    expect(await scale(0)).toEqual({ previous_replicas: 2, replicas: 0 });
    expect((await stored(target)).spec.replicas).toBe(0);
    expect(await scale(1)).toEqual({ previous_replicas: 0, replicas: 1 });
    expect((await stored(target)).spec.replicas).toBe(1);
  });

  it.each(KINDS)("restarts a %s by stamping its pod template", async (kind) => {
    const { target, templates } = await release(kind, [1]);
    const { restarted_at } = await part.call("kubectl_rollout_restart", target);
    const annotations = { "kubectl.kubernetes.io/restartedAt": restarted_at };
    expect((await stored(target)).spec.template).toEqual({
      ...templates[1],
      metadata: { ...templates[1].metadata, annotations },
    });
  });

  it.each(KINDS)("rolls a %s back one revision, unmasked, and forth again", async (kind) => {
    const { target, templates } = await release(kind, [1, 2, 3]);
    for (const tag of [2, 3]) {
      const { to } = await part.call("kubectl_rollout_undo", target);
      expect(to.images).toEqual([`${target.name}:${tag}`]);
      expect((await stored(target)).spec.template).toEqual(templates[tag]);
      await observed(target);
    }
  });

  it.each(KINDS)("takes away what the later revision of a %s added", async (kind) => {
    const { target, templates } = await release(kind, [1]);
    await part.call("kubectl_rollout_restart", target);
    await observed(target);
    await part.call("kubectl_rollout_undo", target);
    expect((await stored(target)).spec.template).toEqual(templates[1]);
  });

  it("restores a named revision with its change cause", async () => {
    const { target, templates } = await release("Deployment", [1, 2, 3]);
    await all.call("kubectl_rollout_undo", { ...target, to_revision: 1 });
    await observed(target);
    const { metadata, spec } = await stored(target);
    expect(spec.template).toEqual(templates[1]);
    expect(metadata.annotations).toMatchObject({
      "deployment.kubernetes.io/revision": "4",
      "kubernetes.io/change-cause": "release 1",
    });
  });

  it("passes on what admission warns of", async () => {
    const { target } = await release("Deployment", [1, 2], { replicas: 0 });
    const label = (level) =>
      cluster.must("PATCH", "/api/v1/namespaces/shop", {
        metadata: { labels: { "pod-security.kubernetes.io/warn": level } },
      });
    await label("restricted");
    await expect
      .poll(async () => (await part.call("kubectl_rollout_undo", target)).warnings)
      .toEqual([expect.stringContaining('would violate PodSecurity "restricted:latest"')]);
    await label(null);
  });

  it("names the revisions that exist", async () => {
    const { target } = await release("Deployment", [1, 2, 3]);
    const { next } = await all.fail("kubectl_rollout_undo", { ...target, to_revision: 11 });
    expect(next).toBe("Use one of: 2, 1.");
  });

  it.each(KINDS)("does not overwrite a change made to a %s since it was read", async (kind) => {
    const { target } = await release(kind, [1, 2]);
    const client = await interrupted(() => release(kind, [3], { name: target.name }));
    const { error } = await client.fail("kubectl_rollout_undo", target);
    expect(error).toBe(`${target.name} was changed meanwhile, so it was not rolled back.`);
    expect(await imageOf(target)).toBe(`${target.name}:3`);
  });

  it.each(KINDS)("rolls a %s back while a rollout changes its status", async (kind) => {
    const { target } = await release(kind, [1, 2]);
    const status = { conditions: [{ type: "Noted", status: "True" }] };
    const client = await interrupted(() =>
      cluster.must("PATCH", `${pathOf(target)}/status`, { status }),
    );
    await client.call("kubectl_rollout_undo", target);
    expect(await imageOf(target)).toBe(`${target.name}:1`);
  });

  it.each(["kubectl_rollout_restart", "kubectl_rollout_undo"])(
    "%s refuses a paused Deployment",
    async (tool) => {
      const { target, templates } = await release("Deployment", [1, 2]);
      await cluster.must("PATCH", pathOf(target), { spec: { paused: true } });
      expect((await all.fail(tool, target)).error).toContain("paused");
      expect((await stored(target)).spec.template).toEqual(templates[2]);
    },
  );
});

describe("credentials in the cluster", () => {
  it.each(["all", "part", "most"])("every tool of %s works, and shows none", async (name) => {
    expect(JSON.stringify((await stored(API)).metadata.annotations)).toContain(APP_SECRET);
    for (const [tool, input] of TOUR) {
      expect(JSON.stringify(await linked[name].call(tool, input)), tool).not.toContain(APP_SECRET);
      await observed(API);
    }
  });

  it("shows none in a ReplicaSet", async () => {
    const input = { kind: "replicaset", namespace: "shop" };
    const { items } = await part.call("kubectl_get", { ...input, selector: "app=api" });
    const text = await part.text("kubectl_describe", { ...input, name: items[0].name });
    expect([text.includes("DB_PASSWORD"), text.includes(APP_SECRET)]).toEqual([true, false]);
  });

  it("shows none in the recorded cause of a change", async () => {
    const { target } = await release("Deployment", [1], { replicas: 0 });
    const annotations = { "kubernetes.io/change-cause": `rotated to ${APP_SECRET}` };
    await cluster.must("PATCH", pathOf(target), { metadata: { annotations } });
    await expect
      .poll(async () => (await all.call("kubectl_rollout_status", target)).revisions[0].cause)
      .toBe("rotated to [masked]");
  });

  it("masks an object that a rejection quotes", async () => {
    const { target } = await release("StatefulSet", [1], { replicas: 0 });
    const revisions = "/apis/apps/v1/namespaces/shop/controllerrevisions";
    const { items } = await cluster.must("GET", `${revisions}?labelSelector=app=${target.name}`);
    const [{ metadata, data }] = items;
    // The API server quotes the whole patched object when it cannot decode it.
    data.spec.template.spec.hostNetwork = "not a boolean";
    const { labels, ownerReferences } = metadata;
    const broken = { metadata: { name: "broken", labels, ownerReferences }, revision: 0, data };
    await cluster.must("POST", revisions, broken);
    const { error } = await all.fail("kubectl_rollout_undo", target);
    expect(error).toMatch(/^all answered 422: .*Invalid value: \[masked\]$/);
  });
});

it("the grant stops at the linked namespaces, and at reading where the link does", async () => {
  const overreaching = await openClient(all, part.env);
  const before = (await stored(DB)).spec;
  const outside = await overreaching.fail("kubectl_get", { kind: "pods", namespace: "vault" });
  const write = await overreaching.fail("kubectl_rollout_restart", DB);
  expect([outside.error, write.error].join()).toMatch(/403.*403/);
  expect((await stored(DB)).spec).toEqual(before);
});

// The Role goes with its namespace, so the generated account gets a 403 there.
describe("a linked namespace that does not exist", () => {
  beforeAll(() => cluster.kubectl(["delete", "namespace", "data"]));

  it.each([
    ["kubectl_get", { kind: "pods", all_namespaces: true }],
    ["kubectl_get", { kind: "namespaces" }],
    ["kubectl_events", { all_namespaces: true }],
  ])("is left out of %s %j, which says so", async (tool, input) => {
    const { total, partial, warnings } = await part.call(tool, input);
    expect([total > 0, partial]).toEqual([true, true]);
    expect(warnings).toEqual([expect.stringContaining("The namespace data is left out")]);
  });

  it("is named as a cause when it is the one asked for", async () => {
    const { error, next } = await part.fail("kubectl_get", { kind: "pods", namespace: "data" });
    expect([error, next].join()).toMatch(/403.*The namespace data does not exist, or/);
  });

  it("is drift, which the server's own namespace is not", async () => {
    const sub_components = { shop: { type: "namespace" }, data: { type: "namespace" } };
    const attributes = { url: cluster.url, token: "${TOKEN}", ca_cert: "${CA}" };
    const components = {
      mcp: { type: "mcp", namespace: "mcp-part" },
      part: { type: "kubernetes", attributes, sub_components },
      all: { type: "kubernetes", attributes: { ...attributes, token: "${ALL}" }, sub_components },
    };
    const links = fromMcp("part/shop", "part/data", "all", "stack_agent");
    const server = await startStack({ components, links }, { ...part.env, ALL: all.env.TOKEN });
    const { findings } = await server.call("detect_drift", { limit: 500 });
    const about = (name) =>
      findings
        .filter(({ detail }) => detail.startsWith(`The namespace ${name} `))
        .map(({ component, kind }) => `${component} ${kind}`)
        .sort();
    expect(about("data")).toEqual(["all missing", "part missing"]);
    expect([about("mcp-part"), about("mcp-most")]).toEqual([[], ["all undeclared"]]);
    expect(findings.filter(({ kind }) => kind === "down")).toEqual([]);
  });

  it("is left out of the inventory, and named by the probe", async () => {
    for (const login of [{}, { TOKEN: cluster.adminToken }]) {
      expect((await part.inspect("inventory", login)).namespace).toEqual(["shop"]);
    }
    expect(await part.inspect("probe")).toMatch(/^Kubernetes v.*namespace data is left out/);
  });
});
