export interface Source {
  repoURL?: string;
  path?: string;
  chart?: string;
  targetRevision?: string;
}

export interface Destination {
  server?: string;
  name?: string;
  namespace?: string;
}

export interface Health {
  status?: string;
  message?: string;
}

/** An application with several sources has `revisions` in place of `revision`. */
export interface Revised {
  revision?: string;
  revisions?: string[];
}

export interface ResourceRef {
  group?: string;
  kind: string;
  name: string;
  namespace?: string;
}

export interface Operation {
  phase?: string;
  message?: string;
  startedAt?: string;
  finishedAt?: string;
  operation?: { sync?: { dryRun?: boolean; resources?: ResourceRef[] } };
  retryCount?: number;
  syncResult?: Revised & {
    resources?: (ResourceRef & { status?: string; hookPhase?: string; message?: string })[];
  };
}

export interface Application {
  metadata: { name: string; namespace?: string; deletionTimestamp?: string };
  /** Set from the request for a sync until that sync ends. */
  operation?: object;
  spec: {
    project?: string;
    source?: Source;
    sources?: Source[];
    sourceHydrator?: { drySource: Source };
    destination?: Destination;
    syncPolicy?: { automated?: { enabled?: boolean; prune?: boolean; selfHeal?: boolean } };
  };
  status?: {
    sync?: Revised & { status?: string };
    health?: Health;
    reconciledAt?: string;
    conditions?: { type: string; message?: string }[];
    operationState?: Operation;
    history?: (Revised & { deployedAt?: string })[];
    summary?: { images?: string[] };
    resources?: (ResourceRef & {
      status?: string;
      health?: Health;
      hook?: boolean;
      requiresPruning?: boolean;
    })[];
  };
}

export interface TreeNode extends ResourceRef {
  uid?: string;
  health?: Health;
  parentRefs?: ResourceRef[];
  info?: { name: string; value: string }[];
}

export interface Project {
  metadata: { name: string };
  spec: {
    description?: string;
    sourceRepos?: string[];
    destinations?: Destination[];
    syncWindows?: object[];
  };
}

export type MicroTime = string | { seconds?: string | number } | null;

export interface AppEvent {
  metadata: { creationTimestamp?: string };
  lastTimestamp?: string | null;
  series?: { count?: number; lastObservedTime?: MicroTime };
  count?: number;
  type?: string;
  reason?: string;
  message?: string;
}
