import type { Kind } from "./kinds.ts";
import {
  type ApiObject,
  type Condition,
  type ContainerStatus,
  imagesOf,
  type Pod,
  replicaCounts,
  type Workload,
} from "./objects.ts";

/** The columns of the kinds that need no logic, as paths. A path goes through lists. */
const COLUMNS: Record<string, Record<string, string>> = {
  Service: { type: "spec.type", cluster_ip: "spec.clusterIP", ports: "spec.ports.port" },
  PersistentVolumeClaim: {
    status: "status.phase",
    capacity: "status.capacity.storage",
    storage_class: "spec.storageClassName",
  },
  PersistentVolume: {
    status: "status.phase",
    capacity: "spec.capacity.storage",
    claim: "spec.claimRef.name",
  },
  ResourceQuota: { hard: "status.hard", used: "status.used" },
  Job: { active: "status.active", succeeded: "status.succeeded", failed: "status.failed" },
  CronJob: {
    schedule: "spec.schedule",
    suspended: "spec.suspend",
    last_run: "status.lastScheduleTime",
    last_success: "status.lastSuccessfulTime",
  },
  Ingress: { class: "spec.ingressClassName", hosts: "spec.rules.host" },
  NetworkPolicy: { pods: "spec.podSelector", types: "spec.policyTypes" },
  EndpointSlice: { addresses: "endpoints.addresses", ready: "endpoints.conditions.ready" },
  HorizontalPodAutoscaler: {
    target: "spec.scaleTargetRef.name",
    min: "spec.minReplicas",
    max: "spec.maxReplicas",
    current: "status.currentReplicas",
  },
  PodDisruptionBudget: { healthy: "status.currentHealthy", allowed: "status.disruptionsAllowed" },
  Namespace: { status: "status.phase" },
  Node: { version: "status.nodeInfo.kubeletVersion", unschedulable: "spec.unschedulable" },
};

/** For the kinds whose row takes some working out. The API decides the type of each. */
const SUMMARIES: Record<string, (item: never) => object> = {
  Pod: showPod,
  Deployment: showWorkload,
  StatefulSet: showWorkload,
  DaemonSet: showWorkload,
  ReplicaSet: showWorkload,
  Job: showConditions,
  Node: showConditions,
};

/** One line of a listing, with about what `kubectl get` prints. */
export function showRow(kind: Kind, item: ApiObject): object {
  const { name, namespace, creationTimestamp: created, deletionTimestamp } = item.metadata;
  const columns = Object.entries(COLUMNS[kind.name] ?? {}).map(([column, path]) => [
    column,
    path.split(".").reduce(field, item),
  ]);
  return {
    name,
    namespace,
    ...Object.fromEntries(columns),
    ...SUMMARIES[kind.name]?.(item as never),
    ...(deletionTimestamp && { status: "Terminating" }),
    created,
  };
}

function field(value: unknown, key: string): unknown {
  if (Array.isArray(value)) return value.map((item) => field(item, key));
  return typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined;
}

function showPod({ spec, status = {} }: Pod): object {
  const { containerStatuses: main = [], initContainerStatuses: init = [] } = status;
  const all = [...init, ...main];
  const initFault = init.map(faultOf).find(Boolean);
  const unscheduled = status.conditions?.find(({ type }) => type === "PodScheduled")?.reason;
  const fault = initFault ? `Init:${initFault}` : main.map(faultOf).find(Boolean);
  return {
    status: status.reason ?? fault ?? unscheduled ?? status.phase,
    ready: `${main.filter(({ ready }) => ready).length}/${spec?.containers.length}`,
    restarts: all.reduce((sum, { restartCount }) => sum + restartCount, 0),
    last_exit: all.map(({ lastState }) => lastState?.terminated?.reason).find(Boolean),
    node: spec?.nodeName,
  };
}

function faultOf({ state: { waiting, terminated } = {} }: ContainerStatus): string | undefined {
  if (terminated?.exitCode) return terminated.reason ?? `ExitCode:${terminated.exitCode}`;
  return waiting?.reason === "PodInitializing" ? undefined : waiting?.reason;
}

function showWorkload(workload: Workload): object {
  const { ready, desired } = replicaCounts(workload);
  return { ready: `${ready}/${desired}`, images: imagesOf(workload.spec?.template) };
}

function showConditions({ status }: ApiObject<unknown, { conditions?: Condition[] }>): object {
  const conditions = (status?.conditions ?? []).flatMap(({ type, status: holds }) => {
    if (holds === "True") return [type];
    return type === "Ready" ? ["NotReady"] : [];
  });
  return { conditions };
}
