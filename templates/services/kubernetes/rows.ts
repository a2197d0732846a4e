import type { Kind } from "./kinds.ts";
import {
  type ApiObject,
  type Condition,
  type Pod,
  replicaCounts,
  type Workload,
} from "./objects.ts";
import type { Cells, RowContent } from "./table.ts";

/** Fields read from the object, as paths that go through lists. Each replaces a cell of its name. */
const FIELDS: Record<string, Record<string, string>> = {
  Service: { ports: "spec.ports.port" },
  PersistentVolume: { claim: "spec.claimRef.name" },
  ResourceQuota: { hard: "status.hard", used: "status.used" },
  Job: { active: "status.active", succeeded: "status.succeeded", failed: "status.failed" },
  CronJob: {
    suspended: "spec.suspend",
    last_run: "status.lastScheduleTime",
    last_success: "status.lastSuccessfulTime",
  },
  NetworkPolicy: { pods: "spec.podSelector", types: "spec.policyTypes" },
  EndpointSlice: { addresses: "endpoints.addresses", ready: "endpoints.conditions.ready" },
  HorizontalPodAutoscaler: {
    target: "spec.scaleTargetRef.name",
    min: "spec.minReplicas",
    max: "spec.maxReplicas",
    current: "status.currentReplicas",
  },
  PodDisruptionBudget: { healthy: "status.currentHealthy" },
  Node: { unschedulable: "spec.unschedulable" },
};

/** The columns that go by another name in a row. */
const RENAMED: Record<string, Record<string, string>> = {
  Service: { "port(s)": "port_mappings" },
  PersistentVolume: { claim: "claim_ref" },
  DaemonSet: { ready: "ready_pods" },
  ReplicaSet: { ready: "ready_pods" },
  CronJob: { suspend: "suspended" },
  HorizontalPodAutoscaler: { min_pods: "min", max_pods: "max", replicas: "current" },
  PodDisruptionBudget: { allowed_disruptions: "allowed" },
};

/** For the fields that take some working out. The API decides the type of each object. */
const SUMMARIES: Record<string, (item: never, cells: Cells) => object> = {
  Pod: showPod,
  DaemonSet: showReadiness,
  ReplicaSet: showReadiness,
  Job: showConditions,
  Node: showConditions,
  Ingress: showHosts,
};

/** How kubectl prints a cell that has no value. */
const BLANK = /^(<none>|<unset>|)$/;

/** A row that needs only cells leaves the objects behind, which for ConfigMaps can be large. */
export function rowContent({ name }: Kind): RowContent {
  return name in FIELDS || name in SUMMARIES ? "Object" : "Metadata";
}

/** One line of a listing: the columns of `kubectl get -o wide`, and a few fields more. */
export function showRow(kind: Kind, item: ApiObject, cells: Cells): object {
  const { name, namespace, creationTimestamp: created, deletionTimestamp } = item.metadata;
  const columns = Object.entries(cells)
    .filter(([, cell]) => !BLANK.test(String(cell ?? "")))
    .map(([column, cell]) => [
      RENAMED[kind.name]?.[column] ?? column,
      column === "images" ? String(cell).split(",") : cell,
    ]);
  const fields = Object.entries(FIELDS[kind.name] ?? {}).map(([column, path]) => [
    column,
    path.split(".").reduce(field, item),
  ]);
  return {
    name,
    namespace,
    ...Object.fromEntries([...columns, ...fields]),
    ...SUMMARIES[kind.name]?.(item as never, cells),
    // kubectl's own status stands: a finished pod that is being deleted is still Completed.
    ...(deletionTimestamp && { status: cells.status ?? "Terminating", terminating: true }),
    created,
  };
}

function field(value: unknown, key: string): unknown {
  if (Array.isArray(value)) return value.map((item) => field(item, key));
  return typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined;
}

function showPod({ status = {} }: Pod, cells: Cells): object {
  const all = [...(status.initContainerStatuses ?? []), ...(status.containerStatuses ?? [])];
  // The cell is a count, or a count with a time, as in "4 (5m ago)".
  const [, count, when] = /^(\d+)(?: \((.+)\))?$/.exec(String(cells.restarts)) ?? [];
  const scheduling = status.conditions?.find(({ type }) => type === "PodScheduled");
  return {
    restarts: count && Number(count),
    last_restart: when,
    last_exit: all.map(({ lastState }) => lastState?.terminated?.reason).find(Boolean),
    // kubectl says only Pending of a pod that fits no node.
    reason: scheduling?.status === "False" ? scheduling.reason : undefined,
  };
}

function showReadiness(workload: Workload): object {
  const { ready, desired } = replicaCounts(workload);
  return { ready: `${ready}/${desired}` };
}

function showConditions({ status }: ApiObject<unknown, { conditions?: Condition[] }>): object {
  const conditions = (status?.conditions ?? []).flatMap(({ type, status: holds }) => {
    if (holds === "True") return [type];
    return type === "Ready" ? ["NotReady"] : [];
  });
  return { conditions };
}

/** kubectl prints only the first three. A rule without a host is for every host. */
function showHosts({ spec }: ApiObject<{ rules?: { host?: string }[] }>): object {
  return { hosts: (spec?.rules ?? [{}]).map(({ host }) => host ?? "*") };
}
