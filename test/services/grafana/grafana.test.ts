import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { behavesAsHttpService, sentDuring } from "../../support/api-service.ts";
import { CLASSIC_RATIO, inSchemaV2, RATIO } from "./panels.ts";
import { startSite } from "./site.ts";

let site;
let api;
let state;
let all;
let part;
let most;

beforeAll(async () => {
  site = await startSite();
  ({ api, state } = site);
  ({ all, part, most } = site.linked);
});
afterEach(() => site.reset());

const dashboards = async (client, input) =>
  (await client.call("grafana_list_dashboards", input)).dashboards.map(({ uid }) => uid);
const alerts = async (client, input) =>
  (await client.call("grafana_get_alerts", input)).rules.map(({ name }) => name);

behavesAsHttpService(() => site, "grafana_list_folders");

describe("reading", () => {
  it.each([
    [{}, ["api", "old", "home", "wages"]],
    [{ search: "wag" }, ["wages"]],
    [{ search: "*" }, ["api", "old", "home", "wages"]],
    [{ search: "W*s" }, ["wages"]],
    [{ tag: "prod" }, ["api"]],
    [{ folder: "teams" }, ["api", "old"]],
    [{ folder: "general" }, ["home"]],
  ])("lists the dashboards that match %j", async (filter, expected) => {
    expect(await dashboards(all, filter)).toEqual(expected);
  });

  it("counts past the most that one search returns", async () => {
    state.dashboards = Array.from({ length: 5001 }, (_, at) => ({ uid: `d${at}`, title: "D" }));
    const result = await all.call("grafana_list_dashboards", { offset: 5000 });
    expect(result).toMatchObject({ dashboards: [{ uid: "d5000" }], total: 5001 });
  });

  it("gives the queries of plain, collapsed, library and unfamiliar panels", async () => {
    const { variables, panels } = await all.call("grafana_get_dashboard", { uid: "api" });
    expect(variables).toEqual([{ name: "env", type: "custom", value: "prod" }]);
    expect(panels).toMatchObject([
      { id: 1, datasource: { uid: "prom" }, queries: ["rate(a[5m])"] },
      { id: 2, queries: [{ datasource: "Orders", query: "select 1" }] },
      { id: 3, library_panel: "Latency" },
      { id: 4, queries: [{ metricName: "CPUUtilization" }] },
    ]);
  });

  it("reads the rows of an old dashboard", async () => {
    expect((await all.call("grafana_get_dashboard", { uid: "old" })).panels).toEqual([{ id: 7 }]);
  });

  it("names the queries that an expression refers to, and what changes their result", async () => {
    state.dashboards[2].panels = [CLASSIC_RATIO];
    expect((await all.call("grafana_get_dashboard", { uid: "home" })).panels).toEqual([RATIO]);
  });

  it.each(["v2alpha1", "v2beta1"])("reads the same panel from the API %s", async (apiVersion) => {
    Object.assign(state.dashboards[0], { apiVersion }, inSchemaV2(apiVersion));
    for (const client of [all, part]) {
      expect(await client.call("grafana_get_dashboard", { uid: "api" })).toMatchObject({
        folder: "Shop",
        variables: [
          { name: "env", type: "custom", value: "prod" },
          { name: "row", type: "textbox" },
        ],
        panels: [RATIO, { id: 2, library_panel: "Latency" }],
      });
    }
  });

  it("reads schema v2 from the classic route too", async () => {
    Object.assign(state.dashboards[2], inSchemaV2("v2beta1"));
    expect((await all.call("grafana_get_dashboard", { uid: "home" })).panels[0]).toEqual(RATIO);
  });

  it.each([
    [{ query: "level:error", bucketAggs: [{ type: "terms" }] }],
    [{ query: "stale", measurement: "cpu", rawQuery: false }],
    [
      { url: "https://api.example.com/a?key=hunter2", url_options: { headers: ["hunter2"] } },
      { url: "https://api.example.com/a", url_options: { headers: "[masked]" } },
    ],
  ])("gives the whole of the query %j, without secrets", async (target, shown = target) => {
    state.dashboards[2].panels = [{ targets: [target] }];
    const { panels } = await all.call("grafana_get_dashboard", { uid: "home" });
    expect(panels).toEqual([{ queries: [shown] }]);
  });

  it("gives what each kind of variable puts into a query", async () => {
    const filters = [{ key: "env", operator: "=", value: "prod" }];
    const list = [
      { type: "adhoc", filters },
      { type: "constant", query: "7" },
      { current: { value: "$__all" }, allValue: ".+" },
    ];
    state.dashboards[2].templating = { list };
    const { variables } = await all.call("grafana_get_dashboard", { uid: "home" });
    expect(variables).toMatchObject([{ filters }, { value: "7" }, { all_value: ".+" }]);
  });

  it.each([
    ["grafana_list_dashboards", { search: "^API" }, "plain text"],
    ["grafana_list_dashboards", { tag: "*" }, "no wildcard"],
    ["grafana_list_dashboards", { folder: "Shop" }, "no folder"],
    ["grafana_get_alerts", { search: ".*" }, "plain text"],
    ["grafana_get_alerts", { folder: "Shop" }, "no folder"],
  ])("%s says why %j finds nothing", async (tool, input, cause) => {
    expect((await all.fail(tool, input)).error).toContain(cause);
  });

  it("says that a rule is paused, and keeps a key out of its error", async () => {
    const lastError = 'Get "https://prom.example.com/q?key=hunter2": EOF';
    Object.assign(state.groups[0].rules[0], { isPaused: true, lastError });
    expect((await all.call("grafana_get_alerts", { search: "c*m" })).rules).toMatchObject([
      { paused: true, error: 'Get "https://prom.example.com/q": EOF' },
    ]);
  });

  it("drops the login from a database's address, which has no scheme", async () => {
    state.datasources[0].url = "reader:hunter2@db:1433;password=hunter2";
    expect((await all.call("grafana_list_datasources")).datasources[0].url).toBe("db:1433");
  });

  it("passes on Grafana's message", async () => {
    const { error } = await all.fail("grafana_get_dashboard", { uid: "gone" });
    expect(error).toBe("all answered 404: Dashboard not found");
  });

  it("lists data sources without their credentials", async () => {
    const url = "https://prom.example.com/api";
    expect((await all.call("grafana_list_datasources")).datasources).toEqual([
      { uid: "prom", name: "Metrics", type: "prometheus", url, default: true },
    ]);
  });

  it("lists alerts across the API's pages, firing first, and counts cut instances", async () => {
    const { rules } = await all.call("grafana_get_alerts");
    expect(rules.map(({ name, instances }) => [name, instances?.length])).toEqual([
      ["Errors", 10],
      ["Wages late", undefined],
      ["Calm", undefined],
    ]);
    expect(rules[0]).toMatchObject({ folder: "Teams/Shop/Carts", total_instances: 12 });
  });

  it.each([{ state: "pending" }, { search: "WAGES" }, { folder: "hr" }])(
    "filters alerts by %j",
    async (filter) => {
      expect(await alerts(all, filter)).toEqual(["Wages late"]);
    },
  );

  it("names the stack's organization", async () => {
    const [{ headers }] = await sentDuring(api, () => all.call("grafana_list_folders"));
    expect(headers["x-grafana-org-id"]).toBe("2");
  });

  it.each(["..", "../admin", "a?x=1", "a#b"])("refuses the uid %s", async (uid) => {
    expect(await sentDuring(api, () => all.fail("grafana_get_dashboard", { uid }))).toEqual([]);
  });
});

describe("confinement", () => {
  it("covers a linked folder's subfolders, and names none of its parents", async () => {
    expect((await part.call("grafana_list_folders")).folders).toEqual([
      { uid: "shop", path: "Shop" },
      { uid: "carts", path: "Shop/Carts" },
    ]);
    expect(await dashboards(part)).toEqual(["api", "old"]);
    expect(await alerts(part)).toEqual(["Errors", "Calm"]);
  });

  it("leaves out the subfolders of a folder that is left out", async () => {
    expect(await dashboards(most)).toEqual(["api", "old", "home"]);
    expect(await alerts(most)).toEqual(["Errors", "Calm"]);
    const { error } = await most.fail("grafana_list_dashboards", { folder: "pay" });
    expect(error).toContain("no access");
  });

  it("leaves out a folder whose parents it cannot trace", async () => {
    state.folders[4].folderUid = "unseen";
    expect(await dashboards(most)).not.toContain("wages");
    expect(await dashboards(all)).toContain("wages");
  });

  it.each([{}, { apiVersion: "v2beta1", elements: {} }, { apiVersion: "v3" }, { damaged: true }])(
    "answers alike for a missing dashboard and one outside with %j",
    async (form) => {
      Object.assign(state.dashboards[3], form);
      const ask = () =>
        Promise.all([
          part.fail("grafana_get_dashboard", { uid: "wages" }),
          most.fail("grafana_get_dashboard", { uid: "wages" }),
          part.fail("grafana_create_annotation", { text: "no", dashboard_uid: "wages" }),
        ]);
      const outside = await ask();
      state.dashboards.pop();
      expect(await ask()).toEqual(outside);
    },
  );

  it("passes on the error of a dashboard in reach", async () => {
    state.dashboards[0].damaged = true;
    expect((await part.fail("grafana_get_dashboard", { uid: "api" })).error).toContain("500");
  });

  it("withholds a dashboard whose folder comes only as a number", async () => {
    api.override = ({ path }) =>
      path.endsWith("/search") ? [] : { dashboard: {}, meta: { folderId: 7 } };
    const { error } = await most.fail("grafana_get_dashboard", { uid: "wages" });
    expect(error).toContain("no dashboard");
  });

  it("places an older version's alerts by folder name, unless the name is ambiguous", async () => {
    for (const group of state.groups) delete group.folderUid;
    state.groups[0].file = "Shop";
    expect(await alerts(part)).toEqual(["Errors", "Calm"]);
    state.folders.push({ uid: "twin", title: "Shop", folderUid: "hr" });
    expect(await alerts(part)).toEqual(["Errors"]);
  });

  it("withholds data sources before any request", async () => {
    expect(await sentDuring(api, () => most.fail("grafana_list_datasources"))).toEqual([]);
  });

  it("annotates only where the nearest link writes", async () => {
    const refused = [
      [part, "wages"],
      [part, undefined],
      [most, "old"],
      [most, undefined],
    ];
    for (const [client, dashboard_uid] of refused) {
      await client.fail("grafana_create_annotation", { text: "no", dashboard_uid });
    }
    await part.call("grafana_create_annotation", { text: "yes", dashboard_uid: "old" });
    expect(state.annotations).toMatchObject([{ text: "yes" }]);
  });
});

describe("annotating", () => {
  it("asks a person only where the nearest link has approve", async () => {
    const { asks } = site.linked;
    for (const dashboard_uid of ["old", "wages", undefined]) {
      const { error } = await asks.fail("grafana_create_annotation", { text: "no", dashboard_uid });
      expect(error).toContain("approv");
    }
    await asks.call("grafana_create_annotation", { text: "yes", dashboard_uid: "api" });
    expect(state.annotations).toMatchObject([{ text: "yes" }]);
  });

  it("sends a period in milliseconds", async () => {
    const input = { text: "deploy", tags: ["a"], time: "1740830400", time_end: "1740830460.5" };
    const result = await all.call("grafana_create_annotation", input);
    expect(result).toEqual({ id: 1, time: "2025-03-01T12:00:00Z" });
    expect(state.annotations).toEqual([
      { text: "deploy", tags: ["a"], time: 1740830400000, timeEnd: 1740830460500 },
    ]);
  });

  it.each([
    [{ time_end: "now-1h" }, "before time"],
    [{ panel_id: 1 }, "needs a dashboard"],
  ])("refuses %j", async (input, cause) => {
    const { error } = await all.fail("grafana_create_annotation", { text: "a", ...input });
    expect(error).toContain(cause);
  });

  it("sends it once when the connection is lost", async () => {
    api.override = (_, response) => void response.destroy();
    const annotate = () => all.fail("grafana_create_annotation", { text: "a" });
    expect(await sentDuring(api, annotate)).toHaveLength(1);
  });
});

describe("inspection", () => {
  it("probes each linked folder", async () => {
    expect(await part.inspect("probe")).toBe("Grafana 11.4.0");
    state.folders = [];
    await expect(part.inspect("probe")).rejects.toThrow("folder not found");
  });

  it("stays inside the links", async () => {
    expect(await part.inspect("inventory")).toEqual({ folder: ["shop"] });
    expect(await most.inspect("inventory")).toEqual({ folder: ["teams", "shop", "carts"] });
    expect(await part.inspect("schema")).toEqual([
      "dashboard api: Shop/API",
      "dashboard old: Shop/Carts/Old",
    ]);
  });

  it("reports permissions that the links do not need", async () => {
    expect(await part.inspect("excessRights")).toEqual([]);
    state.permissions = { "dashboards:read": ["folders:*"], "dashboards:delete": ["folders:*"] };
    expect(await part.inspect("excessRights")).toEqual([
      "The account has the permission dashboards:delete.",
      "The account can read the dashboards of every folder.",
    ]);
  });
});
