import { projectOf } from "./api.ts";
import { safe } from "./mask.ts";
import type {
  AppEvent,
  Application,
  Destination,
  MicroTime,
  Operation,
  Project,
} from "./replies.ts";

const MOST_LISTED = 10;
const RUNNING = /^(Running|Terminating)$/;

export interface Row {
  name: string;
  app_namespace: string | undefined;
  project: string;
  sync: string;
  health: string;
  last_sync: string | undefined;
  destination: string;
  deleting: true | undefined;
}

export function showRow(app: Application): Row {
  const { metadata, spec, status } = app;
  return {
    name: metadata.name,
    app_namespace: metadata.namespace,
    project: projectOf(app),
    sync: status?.sync?.status || "Unknown",
    health: status?.health?.status || "Unknown",
    last_sync: status?.operationState?.phase,
    destination: showDestination(spec.destination),
    deleting: metadata.deletionTimestamp ? true : undefined,
  };
}

/** Helm values and plugin settings are left out of the sources, since they often hold secrets. */
export function showApplication(app: Application): object {
  const { spec, status = {} } = app;
  const single = spec.sourceHydrator?.drySource ?? spec.source;
  const sources = spec.sources?.length ? spec.sources : [single ?? []].flat();
  const automated = spec.syncPolicy?.automated;
  const history = (status.history ?? []).toReversed();
  return {
    ...showRow(app),
    // Sync and health are as old as this.
    reconciled: status.reconciledAt,
    revision: status.sync?.revisions ?? status.sync?.revision,
    sources: sources.map(({ repoURL, path, chart, targetRevision }) => ({
      repo: safe(repoURL),
      path,
      chart,
      target: targetRevision,
    })),
    auto_sync:
      automated && automated.enabled !== false
        ? { prune: automated.prune ?? false, self_heal: automated.selfHeal ?? false }
        : false,
    conditions: status.conditions?.map(({ type, message }) => ({ type, message: safe(message) })),
    last_sync: status.operationState && showOperation(status.operationState),
    // Until the controller takes up a request, last_sync still describes the sync before it.
    sync_pending:
      app.operation && !RUNNING.test(status.operationState?.phase ?? "") ? true : undefined,
    images: status.summary?.images,
    history: history.slice(0, MOST_LISTED).map(({ deployedAt, revision, revisions }) => ({
      deployed: deployedAt,
      revision: revisions ?? revision,
    })),
    total_history: history.length,
  };
}

function showOperation({ operation, syncResult, ...state }: Operation): object {
  const failed = (syncResult?.resources ?? []).filter(({ status, hookPhase }) =>
    /Failed|Error/.test(`${status} ${hookPhase}`),
  );
  const failures = failed
    .slice(0, MOST_LISTED)
    .map(({ kind, name, message }) => ({ kind, name, message: safe(message) }));
  const unpruned = syncResult?.resources?.filter(({ status }) => status === "PruneSkipped");
  return {
    phase: state.phase,
    dry_run: operation?.sync?.dryRun,
    // A sync can succeed although it covered only some resources, or left some undeleted.
    partial: operation?.sync?.resources?.length ? true : undefined,
    not_pruned: unpruned?.length || undefined,
    retries: state.retryCount,
    message: safe(state.message),
    started: state.startedAt,
    finished: state.finishedAt,
    revision: syncResult?.revisions ?? syncResult?.revision,
    ...(failed.length > 0 && { failures, total_failures: failed.length }),
  };
}

export function showProject({ metadata, spec }: Project): object {
  return {
    name: metadata.name,
    description: spec.description,
    repos: spec.sourceRepos?.map(safe),
    destinations: spec.destinations?.map(showDestination),
    sync_windows: spec.syncWindows,
  };
}

/** Newest first. */
export function showEvents(events: AppEvent[]): object[] {
  return events
    .map(({ metadata, lastTimestamp, series, count, type, reason, message }) => {
      const time =
        timeOf(series?.lastObservedTime) || lastTimestamp || metadata.creationTimestamp || "";
      return { time, type, reason, count: series?.count ?? count, message: safe(message) };
    })
    .sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
}

/** The gateway can write a MicroTime as its protobuf fields. */
function timeOf(time: MicroTime | undefined): string | undefined {
  if (typeof time === "string") return time;
  return time?.seconds ? new Date(Number(time.seconds) * 1000).toISOString() : undefined;
}

function showDestination({ name, server, namespace }: Destination = {}): string {
  return [name || safe(server), namespace].filter(Boolean).join(" ");
}
