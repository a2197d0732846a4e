export type Labels = Record<string, string>;

export interface Metadata {
  name: string;
  namespace?: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  labels?: Labels;
  annotations?: Labels;
  ownerReferences?: { uid: string; controller?: boolean }[];
}

export interface Condition {
  type: string;
  status: string;
  reason?: string;
  message?: string;
}

export interface ApiObject<Spec = unknown, Status = unknown> {
  metadata: Metadata;
  spec?: Spec;
  status?: Status;
}

export interface PodTemplate {
  metadata?: { labels?: Labels };
  spec?: { containers: { image?: string }[] };
}

interface ContainerStatus {
  lastState?: { terminated?: { reason?: string } };
}

interface Container {
  name: string;
}

export type Pod = ApiObject<
  {
    nodeName?: string;
    containers?: Container[];
    initContainers?: Container[];
    ephemeralContainers?: Container[];
  },
  {
    conditions?: Condition[];
    containerStatuses?: ContainerStatus[];
    initContainerStatuses?: ContainerStatus[];
  }
>;

/** A Deployment, StatefulSet, DaemonSet or ReplicaSet. The API leaves out a count of zero. */
export type Workload = ApiObject<
  {
    replicas?: number;
    paused?: boolean;
    selector?: { matchLabels?: Labels };
    template?: PodTemplate;
    updateStrategy?: { type?: string; rollingUpdate?: { partition?: number } };
  },
  {
    observedGeneration?: number;
    conditions?: Condition[];
    replicas?: number;
    readyReplicas?: number;
    updatedReplicas?: number;
    availableReplicas?: number;
    desiredNumberScheduled?: number;
    currentNumberScheduled?: number;
    numberReady?: number;
    updatedNumberScheduled?: number;
    numberAvailable?: number;
    currentRevision?: string;
    updateRevision?: string;
  }
>;

export type ReplicaCounts = Record<
  "desired" | "current" | "updated" | "ready" | "available",
  number
>;

export function replicaCounts({ spec, status = {} }: Workload): ReplicaCounts {
  return {
    desired: status.desiredNumberScheduled ?? spec?.replicas ?? 0,
    current: status.currentNumberScheduled ?? status.replicas ?? 0,
    updated: status.updatedNumberScheduled ?? status.updatedReplicas ?? 0,
    ready: status.numberReady ?? status.readyReplicas ?? 0,
    available: status.numberAvailable ?? status.availableReplicas ?? 0,
  };
}

export function imagesOf(template: PodTemplate | undefined): string[] {
  return template?.spec?.containers.flatMap(({ image }) => image ?? []) ?? [];
}
