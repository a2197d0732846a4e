import { Failure, startFakeApi } from "./fake-api.ts";

/** Grafana over `state`, which holds its folders, dashboards, rule groups and so on. */
export function startGrafana(state) {
  const found = (item, what) => {
    if (!item) throw new Failure(404, { message: `${what} not found` });
    return item;
  };

  function search(query) {
    const type = query.get("type") ?? "dash-db";
    const [limit, page] = [Math.min(query.get("limit"), 5000), query.get("page") ?? 1];
    return (type === "dash-db" ? state.dashboards : state.folders)
      .filter(({ title }) => title.toLowerCase().includes(query.get("query")?.toLowerCase() ?? ""))
      .filter(({ tags = [] }) => query.getAll("tag").every((tag) => tags.includes(tag)))
      .filter(({ uid }) => query.getAll("dashboardUIDs").every((each) => each === uid))
      .slice((page - 1) * limit, page * limit)
      .map(({ uid, title, tags = [], folderUid }) => ({ uid, title, tags, folderUid, type }));
  }

  /** One group at a time, as a version that pages would. */
  function rules(query) {
    const at = Number(query.get("group_next_token"));
    const more = at + 1 < state.groups.length && { groupNextToken: `${at + 1}` };
    return { status: "success", data: { groups: state.groups.slice(at, at + 1), ...more } };
  }

  /** As in Grafana 12, a dashboard with an `apiVersion` is served only by the API of that version. */
  const newerPath = ({ apiVersion, uid }) =>
    `/apis/dashboard.grafana.app/${apiVersion}/namespaces/org-2/dashboards/${uid}`;

  function resource(path) {
    const stored = state.dashboards.find((each) => newerPath(each) === path);
    const { uid, folderUid, apiVersion: _version, ...spec } = found(stored, "dashboard");
    const annotations = { "grafana.app/folder": folderUid };
    return {
      metadata: { name: uid, creationTimestamp: "2025-03-01T12:00:00Z", annotations },
      spec,
    };
  }

  return startFakeApi(({ method, path, query, json }) => {
    if (path.startsWith("/apis/")) return resource(path);
    const uid = path.split("/").at(-1);
    switch (`${method} ${path.replace(/(uid|folders)\/[^/]+$/, "$1/*")}`) {
      case "GET /api/health":
        return { database: "ok", version: "11.4.0" };
      case "GET /api/search":
        return search(query);
      case "GET /api/folders/*": {
        const folder = state.folders.find((each) => each.uid === uid);
        return { uid, title: found(folder, "folder").title };
      }
      case "GET /api/dashboards/uid/*": {
        const stored = state.dashboards.find((each) => each.uid === uid);
        const { folderUid = "", ...dashboard } = found(stored, "Dashboard");
        if (stored.apiVersion) {
          const message = `dashboard api version not supported, use ${newerPath(stored)} instead`;
          throw new Failure(406, { message });
        }
        if (stored.damaged) throw new Failure(500, { message: "dashboard data is invalid" });
        return { dashboard, meta: { folderUid, updated: "2025-03-01T12:00:00Z" } };
      }
      case "GET /api/datasources":
        return state.datasources;
      case "GET /api/prometheus/grafana/api/v1/rules":
        return rules(query);
      case "GET /api/access-control/user/permissions":
        return state.permissions;
      case "POST /api/annotations":
        return { id: state.annotations.push(json), message: "Annotation added" };
      default:
        throw new Failure(404, { message: "Not found" });
    }
  });
}
