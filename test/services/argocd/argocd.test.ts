import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { behavesAsHttpService, sentDuring } from "../../support/api-service.ts";
import { manyApplications, startFleet, TOUR } from "./fleet.ts";

const DB = { name: "db", app_namespace: "team-data" };

let fleet;
let api;
let state;
let all;
let part;
let most;

beforeAll(async () => {
  fleet = await startFleet();
  ({ api, state } = fleet);
  ({ all, part, most } = fleet.linked);
});
afterEach(() => fleet.reset());

const names = async (client, input) =>
  (await client.call("argocd_list_applications", input)).applications.map(({ name }) => name);

behavesAsHttpService(() => fleet, "argocd_list_applications");

describe("reading", () => {
  it("pages 500 applications as compact rows, with a total", async () => {
    state.applications = manyApplications(500);
    const first = await all.call("argocd_list_applications");
    expect(first).toMatchObject({ total: 500, next_offset: 100 });
    expect(JSON.stringify(first).length).toBeLessThan(15_000);
    expect(await names(all, { offset: 499 })).toEqual(["app-499"]);
  });

  it.each([
    { search: "AP" },
    { search: "a*I" },
    { project: "shop" },
    { health: "Degraded" },
    { sync: "OutOfSync" },
    { selector: "team=web" },
  ])("filters applications by %j", async (filter) => {
    expect(await names(all, filter)).toEqual(["api"]);
  });

  it("takes * as every name, and refuses a pattern that would silently find nothing", async () => {
    expect(await names(all, { search: "*" })).toEqual(["api", "db", "keys"]);
    for (const search of [".*", "^api", "ap?"]) {
      expect((await all.fail("argocd_list_applications", { search })).error).toContain(
        "plain text",
      );
    }
    const { error } = await all.fail("argocd_get_app_resources", { name: "api", kind: "*" });
    expect(error).toContain("no wildcard");
  });

  it("says what a sync that succeeded left undone", async () => {
    const resources = [{ kind: "Service", name: "old", status: "PruneSkipped" }];
    const operation = { sync: { resources } };
    state.applications[0].status.operationState = {
      phase: "Succeeded",
      operation,
      syncResult: { resources },
    };
    const { last_sync } = await all.call("argocd_get_application", { name: "api" });
    expect(last_sync).toMatchObject({ partial: true, not_pruned: 1 });
  });

  it("calls neither a finished hook nor an unreachable resource missing", async () => {
    state.applications[1].status.resources = [
      { kind: "Job", name: "migrate", hook: true },
      { kind: "Service", name: "db", status: "Unknown" },
    ];
    expect((await all.call("argocd_get_app_resources", DB)).resources).toEqual([
      { kind: "Service", name: "db", sync: "Unknown" },
      { kind: "Job", name: "migrate", hook: true },
    ]);
  });

  it("dates a repeated event by its last time", async () => {
    state.events.api[0].series = { count: 3, lastObservedTime: { seconds: "1740830700" } };
    const { events } = await all.call("argocd_get_app_events", { name: "api" });
    expect(events[0]).toMatchObject({ reason: "Started", time: "2025-03-01T12:05:00.000Z" });
  });

  it("masks the parameters in a Helm command that an error quotes", async () => {
    const command = (value) =>
      `\`helm template . --set a=${value} --include-crds --set-string b=${value}\` failed: no chart`;
    state.applications[0].status.conditions[0].message = command("hunter2 too");
    const { conditions } = await all.call("argocd_get_application", { name: "api" });
    expect(conditions[0].message).toBe(command("[masked]"));
  });

  it("takes null and absent lists as empty", async () => {
    expect(await names(all, { project: "default" })).toEqual([]);
    expect((await all.call("argocd_get_app_events", DB)).events).toEqual([]);
    expect((await all.call("argocd_get_app_resources", DB)).resources).toEqual([]);
  });

  it("says what an application runs and why its sync failed", async () => {
    expect(await all.call("argocd_get_application", { name: "api" })).toMatchObject({
      revision: "c3",
      sources: [{ repo: "https://git.example.com/shop.git", path: "api", target: "main" }],
      auto_sync: { prune: true, self_heal: false },
      conditions: [{ message: 'cannot fetch "https://git.example.com/shop.git"' }],
      last_sync: { phase: "Failed", failures: [{ name: "migrate", message: "backoff limit" }] },
      history: [{ revision: "b2" }, { revision: "a1" }],
    });
  });

  it("reads an application with several sources, in a namespace of its own", async () => {
    expect(await all.call("argocd_get_application", DB)).toMatchObject({
      revision: ["1.2.0", "d4"],
      sources: [{ chart: "db" }, { path: "values" }],
      auto_sync: false,
    });
  });

  it("joins declared and live resources, those in trouble first", async () => {
    const { resources } = await all.call("argocd_get_app_resources", { name: "api" });
    expect(resources).toMatchObject([
      { kind: "Deployment", sync: "Synced", health: "Progressing" },
      { kind: "Pod", owner: "ReplicaSet/api-7d", info: { "Restart Count": "4" } },
      { kind: "Service", sync: "OutOfSync", health: "Missing" },
      { kind: "ConfigMap", sync: "Synced" },
    ]);
    expect((await all.call("argocd_get_app_resources", { name: "api", kind: "pod" })).total).toBe(
      1,
    );
  });

  it.each([
    [undefined, ["Completed", "Started"]],
    ["Pod/shop/api-1", ["BackOff"]],
  ])("lists events for the resource %s, newest first", async (resource, expected) => {
    const { events } = await all.call("argocd_get_app_events", { name: "api", resource });
    expect(events.map(({ reason }) => reason)).toEqual(expected);
  });

  it("refuses the events of a resource that is not the application's", async () => {
    const { error } = await all.fail("argocd_get_app_events", { name: "api", resource: "Pod/x" });
    expect(error).toBe("api has no live resource Pod/x.");
  });

  it("shows no Helm value or repository token through any tool", async () => {
    for (const [tool, input] of TOUR) {
      expect(JSON.stringify(await all.call(tool, input)), tool).not.toContain("hunter2");
    }
  });

  it("neither posts nor refreshes through a read tool", async () => {
    const reads = TOUR.slice(0, -1);
    const sent = await sentDuring(api, () => Promise.all(reads.map((each) => all.call(...each))));
    expect(sent.filter(({ method, query }) => method !== "GET" || query.has("refresh"))).toEqual(
      [],
    );
  });

  it.each(["..", "../admin", "a?x=1", "a#b", "api/manifests"])(
    "refuses the name %s",
    async (name) => {
      expect(await sentDuring(api, () => all.fail("argocd_get_application", { name }))).toEqual([]);
    },
  );
});

describe.each(["part", "most"])("the confinement of %s", (which) => {
  it("leaves other projects out of every listing", async () => {
    const client = fleet.linked[which];
    expect(await names(client)).toEqual(["api", "db"]);
    expect(JSON.stringify(await client.call("argocd_list_projects"))).not.toContain("vault");
    expect(await client.inspect("inventory")).toEqual({ project: ["data", "shop"] });
    expect(await client.inspect("schema")).toHaveLength(2);
    await client.fail("argocd_list_applications", { project: "vault" });
  });

  it("answers alike for an application that is outside and one that is missing", async () => {
    const ask = () =>
      Promise.all(TOUR.slice(2).map(([tool]) => fleet.linked[which].fail(tool, { name: "keys" })));
    const outside = await ask();
    expect(state.applications.pop().operation).toBeUndefined();
    expect(await ask()).toEqual(outside);
  });

  it("does not sync a project that is linked to read", async () => {
    await fleet.linked[which].fail("argocd_sync_application", DB);
    expect(state.applications[1].operation).toBeUndefined();
  });
});

describe("syncing", () => {
  it("prunes only when asked, and names the project that it checked", async () => {
    const sent = await sentDuring(api, async () => {
      await part.call("argocd_sync_application", { name: "api" });
      await all.call("argocd_sync_application", { ...DB, prune: true, dry_run: true });
    });
    expect(sent.flatMap(({ json }) => json ?? [])).toEqual([
      { appNamespace: "argocd", project: "shop", prune: false, dryRun: false },
      { appNamespace: "team-data", project: "data", prune: true, dryRun: true },
    ]);
  });

  it("asks a person only for the project that is linked with approve", async () => {
    const { asks } = fleet.linked;
    expect((await asks.fail("argocd_sync_application", DB)).error).toContain("approv");
    expect(state.applications[1].operation).toBeUndefined();
    await asks.call("argocd_sync_application", { name: "api" });
  });

  it("passes on that a sync is already running", async () => {
    await all.call("argocd_sync_application", DB);
    const { error, next } = await all.fail("argocd_sync_application", DB);
    expect(error).toBe("all answered 400: another operation is already in progress");
    expect(next).toContain("until its last sync has ended");
  });

  it("blames a sync window, not the account's rights", async () => {
    state.projects[0].spec.syncWindows = [{ kind: "deny", schedule: "* * * * *", duration: "1h" }];
    const { error, next } = await all.fail("argocd_sync_application", DB);
    expect([error, next].join()).toMatch(/blocked by sync window.*List the projects/);
  });

  it("says that an application is being deleted", async () => {
    state.applications[1].metadata.deletionTimestamp = "2025-03-01T12:00:00Z";
    const { applications } = await all.call("argocd_list_applications", { project: "data" });
    expect(applications).toMatchObject([{ deleting: true }]);
    expect((await all.fail("argocd_sync_application", DB)).next).toContain("being deleted");
  });

  it("tells a sync that has yet to start from the one before it", async () => {
    const read = () => all.call("argocd_get_application", { name: "api" });
    expect(await read()).not.toHaveProperty("sync_pending");
    await all.call("argocd_sync_application", { name: "api" });
    expect(await read()).toMatchObject({ sync_pending: true, last_sync: { phase: "Failed" } });
  });

  it("starts it once when the connection is lost", async () => {
    api.override = ({ json }, response) => (json ? void response.destroy() : state.applications[1]);
    const sent = await sentDuring(api, () => all.fail("argocd_sync_application", DB));
    expect(sent.map(({ method }) => method)).toEqual(["GET", "POST"]);
  });
});

describe("the policy", () => {
  it.each(["all", "part", "most"])("is enough for every tool of %s, and no more", async (which) => {
    const client = fleet.linked[which];
    api.policy = client.grant("csv");
    for (const [tool, input] of TOUR) await client.call(tool, input);
    expect(await client.inspect("probe")).toBe("Argo CD v3.5.1");
    expect(await client.inspect("excessRights")).toEqual([]);
  });

  it.each(["part", "most"])("of %s holds a server that is linked to everything", async (which) => {
    api.policy = fleet.linked[which].grant("csv");
    expect(await names(all)).toEqual(["api", "db"]);
    expect((await all.fail("argocd_sync_application", DB)).error).toContain("403");
  });

  it("reports what an administrator's token can do beyond the links", async () => {
    const found = await part.inspect("excessRights");
    expect(found).toContain("The account can get applications in any project.");
    expect(found).toContain("The account can update clusters.");
    expect((await most.inspect("excessRights")).filter((line) => line.includes("sync"))).toEqual([
      "The account can sync applications in the project data.",
    ]);
  });
});
