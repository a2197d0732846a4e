import * as tools from "../../../templates/services/grafana/tools.ts";
import { linkToFake } from "../../support/api-service.ts";
import { startGrafana } from "../../support/backends/grafana.ts";

const PROM = { type: "prometheus", uid: "prom" };

function group(folderUid, file, ...rules) {
  const whole = ([name, state, alerts]) => {
    const constant = { query: "up", health: "ok", type: "alerting", annotations: {} };
    return { name, state, alerts, ...constant };
  };
  return { name: "main", file, folderUid, interval: 60, rules: rules.map(whole) };
}

const instance = (state) => ({ state, value: "1", labels: { pod: "a" }, annotations: {} });

function contents() {
  const panels = [
    {
      id: 1,
      title: "Rate",
      datasource: PROM,
      targets: [{ datasource: PROM, expr: "rate(a[5m])" }],
    },
    { type: "row", panels: [{ id: 2, targets: [{ datasource: "Orders", rawSql: "select 1" }] }] },
    { id: 3, libraryPanel: { name: "Latency" } },
    { id: 4, targets: [{ metricName: "CPUUtilization" }] },
  ];
  const templating = { list: [{ name: "env", type: "custom", current: { value: "prod" } }] };
  return {
    folders: [
      { uid: "teams", title: "Teams" },
      { uid: "shop", title: "Shop", folderUid: "teams" },
      { uid: "carts", title: "Carts", folderUid: "shop" },
      { uid: "hr", title: "HR" },
      { uid: "pay", title: "Salaries", folderUid: "hr" },
    ],
    dashboards: [
      { uid: "api", title: "API", folderUid: "shop", tags: ["prod"], panels, templating },
      { uid: "old", title: "Old", folderUid: "carts", rows: [{ panels: [{ id: 7 }] }] },
      { uid: "home", title: "Home" },
      { uid: "wages", title: "Wages", folderUid: "pay" },
    ],
    groups: [
      group("shop", "Teams/Shop", ["Calm", "inactive", [instance("Normal (NoData)")]]),
      group("pay", "HR/Salaries", ["Wages late", "pending"]),
      group("carts", "Teams/Shop/Carts", [
        "Errors",
        "firing",
        Array(12).fill(instance("Alerting")),
      ]),
    ],
    datasources: [
      {
        ...PROM,
        name: "Metrics",
        url: "https://reader:hunter2@prom.example.com/api?key=hunter2",
        isDefault: true,
        jsonData: { header: "hunter2" },
      },
    ],
    permissions: { "dashboards:read": ["folders:uid:shop"], "annotations:create": [""] },
    annotations: [],
  };
}

/** A fake Grafana, linked whole, in part, and whole but for `hr`. */
export async function startSite() {
  const state = contents();
  const api = await startGrafana(state);
  const sub_components = {
    shop: { type: "folder" },
    carts: { type: "folder" },
    people: { type: "folder", attributes: { name: "hr" } },
  };
  const linked = await linkToFake(
    api,
    tools,
    { type: "grafana", attributes: { org_id: 2 }, sub_components },
    {
      all: [{ to: "all", access: "write" }],
      part: [{ to: "part/shop", access: "write" }],
      asks: [
        { to: "asks", access: "approve" },
        { to: "asks/shop", access: "write" },
        { to: "asks/carts", access: "approve" },
      ],
      most: [{ to: "most", access: "write" }, "most/carts", { to: "most/people", deny: ["*"] }],
    },
  );
  return { api, linked, state, reset: () => Object.assign(state, contents()) };
}
