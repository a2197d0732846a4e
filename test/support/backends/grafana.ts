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
      .filter(({ title }) => title.toLowerCase().includes(query.get("query") ?? ""))
      .filter(({ tags = [] }) => query.getAll("tag").every((tag) => tags.includes(tag)))
      .slice((page - 1) * limit, page * limit)
      .map(({ uid, title, tags = [], folderUid }) => ({ uid, title, tags, folderUid, type }));
  }

  /** One group at a time, as a version that pages would. */
  function rules(query) {
    const at = Number(query.get("group_next_token"));
    const more = at + 1 < state.groups.length && { groupNextToken: `${at + 1}` };
    return { status: "success", data: { groups: state.groups.slice(at, at + 1), ...more } };
  }

  return startFakeApi(({ method, path, query, json }) => {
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
