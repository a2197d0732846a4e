import { type GrantedLink, grants, type Links } from "../../rights/index.ts";

export interface Rule {
  apiGroups?: string[];
  resources?: string[];
  verbs: string[];
  resourceNames?: string[];
}

export interface WantedRole {
  /** Null for the ClusterRole. */
  namespace: string | null;
  rules: Rule[];
}

const WORKLOADS = "deployments statefulsets daemonsets";

const rule = (group: string, resources: string, verbs: string): Rule => ({
  apiGroups: [group],
  resources: resources.split(" "),
  verbs: verbs.split(" "),
});

/** The rules that every account needs, for the probe and for drift detection. */
const ALWAYS = [rule("", "namespaces", "get"), rule("apps", WORKLOADS, "list")];

/** The rules that any one of some tools needs. */
const READS: [tools: string[], rules: Rule[]][] = [
  [
    ["get", "describe"],
    [
      rule(
        "",
        "pods services configmaps persistentvolumeclaims resourcequotas serviceaccounts",
        "get list",
      ),
      rule("apps", `${WORKLOADS} replicasets`, "get list"),
      rule("batch", "jobs cronjobs", "get list"),
      rule("networking.k8s.io", "ingresses networkpolicies", "get list"),
      rule("discovery.k8s.io", "endpointslices", "get list"),
      rule("autoscaling", "horizontalpodautoscalers", "get list"),
      rule("policy", "poddisruptionbudgets", "get list"),
    ],
  ],
  [["events", "describe"], [rule("", "events", "list")]],
  // The pod names its default container.
  [["logs"], [rule("", "pods pods/log", "get")]],
  [["rollout_status", "rollout_restart", "rollout_undo"], [rule("apps", WORKLOADS, "get")]],
  [["rollout_status", "rollout_undo"], [rule("apps", "replicasets controllerrevisions", "list")]],
];

const CHANGES: typeof READS = [
  [["scale"], [rule("apps", "deployments/scale statefulsets/scale", "get patch")]],
  [["rollout_restart", "rollout_undo"], [rule("apps", WORKLOADS, "patch")]],
];

/**
 * The rights that the links need. The manifests, `gen-stack grant` and drift detection all use
 * this.
 */
export function wantedRights({ whole, scopes, writesEverywhere }: Links): WantedRole[] {
  const rulesOf = (link: GrantedLink | undefined, table: typeof READS): Rule[] =>
    table.flatMap(([tools, rules]) => (grants(link, ...tools) ? rules : []));
  const everywhere = [
    rule("", "namespaces", "list"),
    ...ALWAYS,
    ...rulesOf(whole, READS),
    ...(grants(whole, "get", "describe") ? [rule("", "nodes persistentvolumes", "get list")] : []),
    ...(writesEverywhere ? rulesOf(whole, CHANGES) : []),
  ];
  return [
    ...(whole ? [{ namespace: null, rules: everywhere }] : []),
    ...scopes.map((link) => ({
      namespace: link.scope.name,
      rules: [...ALWAYS, ...rulesOf(link, READS), ...rulesOf(link, CHANGES)],
    })),
  ];
}
