import * as tools from "../../../templates/services/argocd/tools.ts";
import { linkToFake } from "../../support/api-service.ts";
import { startArgoCd } from "../../support/backends/argocd.ts";

const REPO = "https://bot:hunter2@git.example.com/shop.git";

function application(name, project, { metadata, spec, status } = {}) {
  return {
    metadata: { name, namespace: "argocd", ...metadata },
    spec: { project, destination: { name: "in-cluster", namespace: project }, ...spec },
    status: { sync: { status: "Synced" }, health: { status: "Healthy" }, ...status },
  };
}

const ref = (kind, name, more) => ({ kind, name, namespace: "shop", ...more });

function api() {
  const helm = { values: "password: hunter2", parameters: [{ name: "key", value: "hunter2" }] };
  const source = { repoURL: REPO, path: "api", targetRevision: "main", helm };
  const results = [
    ref("Job", "migrate", { hookPhase: "Failed", message: "backoff limit" }),
    ref("Service", "api", { status: "Synced", hookPhase: "Running" }),
  ];
  return application("api", "shop", {
    metadata: { labels: { team: "web" } },
    spec: { source, syncPolicy: { automated: { prune: true } } },
    status: {
      sync: { status: "OutOfSync", revision: "c3" },
      health: { status: "Degraded" },
      conditions: [{ type: "ComparisonError", message: `cannot fetch "${REPO}"` }],
      operationState: {
        phase: "Failed",
        syncResult: { revision: "c3", source, resources: results },
      },
      history: ["a1", "b2"].map((revision, id) => ({ id, revision, source })),
      resources: [
        ref("Deployment", "api", { group: "apps", status: "Synced" }),
        ref("ConfigMap", "api", { status: "Synced" }),
        ref("Service", "api", { status: "OutOfSync" }),
      ],
    },
  });
}

function contents() {
  const sources = [
    { repoURL: REPO, chart: "db" },
    { repoURL: REPO, path: "values" },
  ];
  const event = (reason, lastTimestamp) => ({ metadata: {}, reason, lastTimestamp });
  return {
    applications: [
      api(),
      application("db", "data", {
        metadata: { namespace: "team-data" },
        spec: { sources, syncPolicy: { automated: { enabled: false } } },
        status: { sync: { status: "Synced", revisions: ["1.2.0", "d4"] } },
      }),
      application("keys", "vault"),
    ],
    projects: ["data", "default", "shop", "vault"].map((name) => ({
      metadata: { name },
      spec: { sourceRepos: [REPO] },
    })),
    nodes: {
      api: [
        ref("ConfigMap", "api"),
        ref("Deployment", "api", { group: "apps", health: { status: "Progressing" } }),
        ref("Pod", "api-1", {
          uid: "uid-1",
          health: { status: "Degraded", message: `cannot clone ${REPO}` },
          parentRefs: [ref("ReplicaSet", "api-7d")],
          info: [{ name: "Restart Count", value: "4" }],
        }),
      ],
    },
    events: {
      api: [event("Started", "2025-03-01T12:00:00Z"), event("Completed", "2025-03-01T12:01:00Z")],
      "uid-1": [event("BackOff", "2025-03-01T12:02:00Z")],
    },
  };
}

export const manyApplications = (count) =>
  Array.from({ length: count }, (_, at) => application(`app-${at}`, "shop", { spec: api().spec }));

/** A fake Argo CD, linked whole, in part, and whole but for `vault`. Only `all` may sync `data`. */
export async function startFleet() {
  const state = contents();
  const fake = await startArgoCd(state);
  const project = () => ({ type: "project" });
  const linked = await linkToFake(
    fake,
    tools,
    { type: "argo_cd", sub_components: { shop: project(), data: project(), vault: project() } },
    {
      all: [{ to: "all", access: "write" }],
      part: ["part/data", { to: "part/shop", access: "write" }],
      asks: [
        { to: "asks/shop", access: "write" },
        { to: "asks/data", access: "approve" },
      ],
      most: ["most/data", { to: "most", access: "write" }, { to: "most/vault", deny: ["*"] }],
    },
  );
  const reset = () => {
    Object.assign(state, contents());
    fake.policy = undefined;
  };
  return { api: fake, linked, state, reset };
}

/** A call of every tool, all in `shop`. */
export const TOUR = [
  ["argocd_list_applications", { project: "shop", selector: "team=web" }],
  ["argocd_list_projects", {}],
  ["argocd_get_application", { name: "api", app_namespace: "argocd" }],
  ["argocd_get_app_resources", { name: "api" }],
  ["argocd_get_app_events", { name: "api", resource: "Pod/api-1" }],
  ["argocd_sync_application", { name: "api" }],
];
