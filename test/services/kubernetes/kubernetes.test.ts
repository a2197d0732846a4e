import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { KINDS } from "../../../templates/services/kubernetes/kinds.ts";
import { behavesAsHttpService, sentDuring } from "../../support/api-service.ts";
import { API, APP_SECRET, DB, startCluster, TOUR, template } from "./cluster.ts";

let cluster;
let api;
let all;
let part;
let most;

beforeAll(async () => {
  cluster = await startCluster();
  ({ api } = cluster);
  ({ all, part, most } = cluster.linked);
});
afterEach(() => cluster.reset());

const names = ({ items }) => items.map(({ name }) => name);
const deployment = () => cluster.objects.deployments[1];
const log = (pod, more) => all.call("kubectl_logs", { pod, namespace: "shop", ...more });

behavesAsHttpService(() => cluster, "kubectl_get", { kind: "pods" });

describe("reading", () => {
  it("lists across the API's chunks, a page at a time, with why a pod is down", async () => {
    const input = { kind: "po", namespace: "shop", limit: 4 };
    const first = await all.call("kubectl_get", input);
    expect(first).toMatchObject({ total: 5, next_offset: 4 });
    const fault = { status: "CrashLoopBackOff", ready: "0/1", restarts: 4, last_exit: "OOMKilled" };
    expect(first.items[0]).toMatchObject(fault);
    expect(names(await all.call("kubectl_get", { ...input, offset: 4 }))).toEqual(["web-1"]);
  });

  it.each([
    [{ selector: "app=vault" }, ["vault-0"]],
    [{ name: "db-0" }, ["db-0"]],
    [{ field_selector: "status.phase=Failed" }, []],
  ])("filters by %j", async (filter, expected) => {
    const input = { kind: "Pod", all_namespaces: true, ...filter };
    expect(names(await all.call("kubectl_get", input))).toEqual(expected);
  });

  it.each([
    ["svc", { type: "ClusterIP", ports: [80, 443] }],
    ["ingress", { hosts: ["shop.example.com"] }],
    ["deploy", { ready: "2/2", images: ["api:10"] }],
    ["nodes", { conditions: ["NotReady"] }],
  ])("gives %s its own columns", async (kind, row) => {
    const { items } = await all.call("kubectl_get", { kind, namespace: "shop" });
    expect(items[0]).toMatchObject(row);
  });

  it("asks for a filter when a listing has no end", async () => {
    const items = Array(5000).fill({ metadata: { name: "a", namespace: "default" } });
    api.override = () => ({ items, metadata: { continue: "more" } });
    expect((await all.fail("kubectl_get", { kind: "cm" })).error).toContain("More than 20000");
  });

  it("refuses a custom resource by name, and lists the kinds", async () => {
    const { error, next } = await all.fail("kubectl_get", { kind: "certificates" });
    expect([error, next].join()).toMatch(/"certificates".*pods, services/);
  });

  it("refuses namespace together with all_namespaces", async () => {
    const input = { namespace: "shop", all_namespaces: true };
    expect((await all.fail("kubectl_events", input)).error).toContain("exclude each other");
  });

  it("describes an object with its events of both forms, newest first", async () => {
    const input = { kind: "pod", name: "api-1", namespace: "shop" };
    expect((await all.call("kubectl_describe", input)).events).toMatchObject([
      { reason: "BackOff", count: 9, time: "2025-03-01T12:05:00.000001Z" },
      { reason: "Unhealthy", count: 2 },
    ]);
  });

  it("pages a log back from its end", async () => {
    const last = { lines: ["line 4 é", "line 5 é"], truncated: true, next_offset: 2 };
    expect(await log("api-1", { limit: 2 })).toEqual(last);
    expect(await log("api-1", { offset: 4 })).toEqual({ lines: ["line 1 é"], truncated: false });
    expect(await log("web-1")).toEqual({ lines: [], truncated: false });
  });

  it("keeps the newest lines of a log that is too large", async () => {
    const { lines, next_offset } = await log("api-3");
    expect([lines.at(-1).slice(0, 3), next_offset]).toEqual(["99 ", lines.length]);
  });

  it("labels a line that is not UTF-8", async () => {
    expect((await log("api-2")).lines).toEqual([{ base64: "//4=" }]);
  });

  it("sends since as seconds", async () => {
    const [{ query }] = await sentDuring(api, () => log("api-1", { since: "now-5m" }));
    expect(query.get("sinceSeconds")).toBe("300");
  });

  it("lists a workload's own revisions in numeric order", async () => {
    const { state, revisions } = await all.call("kubectl_rollout_status", API);
    expect([state, ...revisions.map(({ revision }) => revision)]).toEqual(["complete", 10, 9, 2]);
  });
});

describe("credentials in the cluster", () => {
  it.each(["secrets", "Secret", "secrets.v1"])("refuses %s before any request", async (kind) => {
    const sent = await sentDuring(api, async () => {
      for (const tool of ["kubectl_get", "kubectl_describe"]) {
        expect((await all.fail(tool, { kind, name: "keys" })).error).toBe(
          "Secrets are never read.",
        );
      }
    });
    expect(sent).toEqual([]);
  });

  it("shows no env value, probe header or last-applied copy through any tool", async () => {
    for (const [tool, input] of TOUR) {
      expect(JSON.stringify(await all.call(tool, input)), tool).not.toContain(APP_SECRET);
    }
  });

  it("keeps the names of env variables and what they refer to", async () => {
    const { object } = await all.call("kubectl_describe", API);
    expect(object.metadata).not.toHaveProperty("managedFields");
    expect(object.spec.template.spec.containers[0].env).toEqual([
      { name: "DB_PASSWORD", value: "[masked]" },
      { name: "KEY", valueFrom: { secretKeyRef: { name: "keys", key: "key" } } },
    ]);
  });

  it("masks an object that an error quotes", async () => {
    const message = `patch: Invalid value: ${JSON.stringify(template("api", 1))}`;
    api.override = (_, response) => void response.writeHead(422).end(JSON.stringify({ message }));
    const { error } = await all.fail("kubectl_rollout_undo", API);
    expect(error).toBe("all answered 422: patch: Invalid value: [masked]");
  });

  it.each(["..", "../admin", "a?x=1", "a#b", "api-1/log"])("refuses the name %s", async (bad) => {
    const sent = await sentDuring(api, async () => {
      await all.fail("kubectl_describe", { kind: "pod", name: bad });
      await all.fail("kubectl_get", { kind: "pod", namespace: bad });
    });
    expect(sent).toEqual([]);
  });
});

describe("confinement", () => {
  it("refuses every tool in another namespace before any request", async () => {
    const sent = await sentDuring(api, async () => {
      for (const [tool, input] of TOUR) {
        for (const client of [part, most]) {
          const { error } = await client.fail(tool, { ...input, namespace: "vault" });
          expect(error).toContain('no access to namespace "vault"');
        }
      }
      await part.fail("kubectl_describe", { kind: "namespace", name: "vault" });
      await part.fail("kubectl_scale", { ...DB, replicas: 0 });
      await most.fail("kubectl_get", { kind: "nodes" });
    });
    expect(sent).toEqual([]);
  });

  it("leaves other namespaces out of every listing", async () => {
    for (const client of [part, most]) {
      const results = await Promise.all([
        client.call("kubectl_get", { kind: "pods", all_namespaces: true }),
        client.call("kubectl_get", { kind: "namespaces" }),
        client.call("kubectl_events", { all_namespaces: true }),
        client.inspect("inventory"),
        client.inspect("schema"),
      ]);
      for (const text of results.map((result) => JSON.stringify(result))) {
        expect([text.includes("shop"), text.includes("vault")]).toEqual([true, false]);
      }
    }
  });
});

describe("writing", () => {
  it("scales, and says from what", async () => {
    const result = await part.call("kubectl_scale", { ...API, namespace: undefined, replicas: 0 });
    expect([result, deployment().spec.replicas]).toEqual([
      { previous_replicas: 2, replicas: 0 },
      0,
    ]);
  });

  it("restarts by stamping the pod template", async () => {
    const { restarted_at } = await all.call("kubectl_rollout_restart", API);
    expect(deployment().spec.template.metadata).toEqual({
      labels: { app: "api" },
      annotations: { "kubectl.kubernetes.io/restartedAt": restarted_at },
    });
  });

  it.each([
    [undefined, 9],
    [2, 2],
  ])("given to_revision %s, restores revision %s unmasked", async (to_revision, number) => {
    await all.call("kubectl_rollout_undo", { ...API, to_revision });
    expect(deployment().spec.template).toEqual(template("api", number));
    expect(deployment().metadata.annotations).toMatchObject({
      "deployment.kubernetes.io/revision": "10",
      "kubernetes.io/change-cause": `release ${number}`,
    });
  });

  it("rolls a StatefulSet back", async () => {
    expect((await all.call("kubectl_rollout_undo", DB)).to.images).toEqual(["db:9"]);
    expect(cluster.objects.statefulsets[0].spec.template).toEqual(template("db", 9));
  });

  it("does not overwrite a change made since it read the workload", async () => {
    const { replicasets } = cluster.objects;
    replicasets.filter = (...given) => {
      deployment().metadata.resourceVersion = "8";
      return [...replicasets].filter(...given);
    };
    expect((await all.fail("kubectl_rollout_undo", API)).error).toContain("409");
    expect(deployment().spec.template).toEqual(template("api", 10));
  });

  it("names the revisions that exist", async () => {
    const { next } = await all.fail("kubectl_rollout_undo", { ...API, to_revision: 11 });
    expect(next).toBe("Use one of: 9, 2.");
  });

  it.each(["kubectl_rollout_restart", "kubectl_rollout_undo"])(
    "%s refuses a paused Deployment",
    async (tool) => {
      expect((await all.fail(tool, { ...API, name: "web" })).error).toContain("paused");
    },
  );

  it("sends a write once when the connection is lost", async () => {
    api.override = ({ method }, response) => (method === "GET" ? {} : void response.destroy());
    const sent = await sentDuring(api, async () => {
      expect((await all.fail("kubectl_rollout_restart", API)).retry).toBe(false);
    });
    expect(sent.map(({ method }) => method)).toEqual(["GET", "PATCH"]);
  });
});

describe("the grant", () => {
  it.each(["all", "part", "most"])("is enough for every tool of %s, and no more", async (name) => {
    const client = cluster.linked[name];
    api.grant = client.grant("yaml");
    for (const [tool, input] of TOUR) await client.call(tool, input);
    for (const { plural, namespaced } of KINDS) {
      if (!namespaced && name !== "all" && plural !== "namespaces") continue;
      await client.call("kubectl_get", { kind: plural, all_namespaces: true });
    }
    expect(await client.inspect("probe")).toBe("Kubernetes v1.35.0");
    expect((await client.inspect("inventory")).workload).toContain("shop/api");
    expect(await client.inspect("excessRights")).toEqual([]);
  });

  it("stops at the linked namespaces, and at reading where the link does", async () => {
    api.grant = part.grant("yaml");
    const outside = await all.fail("kubectl_get", { kind: "pods", namespace: "vault" });
    const write = await all.fail("kubectl_rollout_restart", DB);
    expect([outside.error, write.error].join()).toMatch(/403.*403/);
  });

  it("reports what a cluster administrator's token can do beyond the links", async () => {
    const found = await part.inspect("excessRights");
    expect(found).toContain("The account can list pods in every namespace.");
    expect(found).toContain("The account can get Secrets in shop.");
    expect(found.filter((line) => line.includes("Deployments"))).toEqual([
      "The account can change Deployments in data.",
    ]);
  });
});

it("takes an inventory without the system's own", async () => {
  expect(await all.inspect("inventory")).toEqual({
    namespace: ["data", "default", "shop", "vault"],
    workload: ["data/db", "shop/api", "shop/web", "vault/vault"],
  });
});

it("leaves a linked namespace that does not exist out of the inventory", async () => {
  cluster.objects.namespaces.shift();
  expect((await part.inspect("inventory")).namespace).toEqual(["shop"]);
});
