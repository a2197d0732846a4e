import { matchesAny } from "../../../templates/runtime/define/glob.ts";
import { Failure, startFakeApi } from "./fake-api.ts";

const failure = (status, code, message) => new Failure(status, { error: message, code, message });

/** Go writes an empty list as null. */
const listOf = (items) => ({ metadata: {}, items: items.length > 0 ? items : null });

/** Argo CD over `state`. The account may do anything until `policy` is given the text of one. */
export async function startArgoCd(state) {
  function may(...asked) {
    if (api.policy === undefined) return true;
    const effects = api.policy
      .split("\n")
      .filter((line) => line.startsWith("p, "))
      .map((line) => line.split(", ").slice(2))
      .filter((rule) => asked.every((word, at) => matchesAny([rule[at]], word)))
      .map((rule) => rule[3]);
    return effects.includes("allow") && !effects.includes("deny");
  }
  const mayUse = (action, { spec, metadata }) =>
    may("applications", action, `${spec.project}/${metadata.name}`);

  function application(name, part, { method, query, json }) {
    const { appNamespace = "argocd", project } = json ?? Object.fromEntries(query);
    const app = state.applications.find(
      ({ metadata }) => metadata.name === name && metadata.namespace === appNamespace,
    );
    if (!app || !mayUse(method === "POST" ? part : "get", app)) {
      throw failure(403, 7, "permission denied");
    }
    if (project && project !== app.spec.project) throw failure(404, 5, `${name} not found`);
    if (part === "resource-tree") return { nodes: state.nodes[name] };
    if (part === "events") return listOf(state.events[query.get("resourceUID") ?? name] ?? []);
    if (part !== "sync") return app;
    const { syncWindows = [] } = state.projects.find(
      ({ metadata }) => metadata.name === app.spec.project,
    ).spec;
    // The fake has no clock, so every window is in force.
    if (syncWindows.some(({ kind, manualSync }) => kind === "deny" && !manualSync)) {
      throw failure(403, 7, "cannot sync: blocked by sync window");
    }
    if (app.metadata.deletionTimestamp) throw failure(400, 9, "application is deleting");
    if (app.operation) throw failure(400, 9, "another operation is already in progress");
    return Object.assign(app, { operation: { sync: { prune: json.prune, dryRun: json.dryRun } } });
  }

  const api = await startFakeApi((request) => {
    const { path, query } = request;
    if (path === "/api/version") return { Version: "v3.5.1" };
    const [collection, name, part, action, ...object] = path.split("/").slice(3);
    if (collection === "account")
      return { value: may(part, action, object.join("/")) ? "yes" : "no" };
    if (collection === "projects") {
      const visible = state.projects.filter(({ metadata }) =>
        may("projects", "get", metadata.name),
      );
      if (!name) return listOf(visible);
      const project = visible.find(({ metadata }) => metadata.name === name);
      if (!project) throw failure(404, 5, `appprojects.argoproj.io "${name}" not found`);
      return project;
    }
    if (name) return application(name, part, request);
    const projects = query.getAll("projects");
    const [label, value] = query.get("selector")?.split("=") ?? [];
    return listOf(
      state.applications
        .filter((app) => mayUse("get", app) && app.metadata.labels?.[label] === value)
        .filter(({ spec }) => projects.length === 0 || projects.includes(spec.project))
        .map((app) => (query.has("fields") ? only(query.get("fields"), app) : app)),
    );
  });
  return api;
}

function only(fields, app) {
  const copy = {};
  for (const field of fields.split(",")) {
    const keys = field.split(".").slice(1);
    const value = keys.reduce((node, key) => node?.[key], app);
    if (value === undefined) continue;
    const last = keys.pop();
    keys.reduce((node, key) => Object.assign(node, { [key]: node[key] ?? {} })[key], copy)[last] =
      value;
  }
  return copy;
}
