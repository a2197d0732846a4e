import type { KubernetesCall } from "./api.ts";
import { EVENTS } from "./kinds.ts";
import { list } from "./listing.ts";
import { maskMessage } from "./mask.ts";
import type { ApiObject } from "./objects.ts";

/** Older components fill `count` and `lastTimestamp`; newer ones `series` and `eventTime`. */
interface Event extends ApiObject {
  involvedObject: { kind?: string; name?: string; uid?: string; fieldPath?: string };
  type?: string;
  reason?: string;
  message?: string;
  count?: number;
  lastTimestamp?: string | null;
  eventTime?: string | null;
  series?: { count?: number; lastObservedTime?: string };
}

interface Filter {
  namespace: string | undefined;
  kind?: string;
  name?: string;
  type?: string;
  /** The object that has the name now. Events about an earlier one are left out. */
  object?: ApiObject;
}

/** Newest first. */
export async function listEvents(call: KubernetesCall, filter: Filter): Promise<object[]> {
  const { namespace, kind, name, type, object } = filter;
  const terms = [
    kind && `involvedObject.kind=${kind}`,
    name && `involvedObject.name=${name}`,
    type && `type=${type}`,
  ];
  const fieldSelector = terms.filter(Boolean).join(",") || undefined;
  const found = await list(call, { kind: EVENTS, namespace, fieldSelector }, (event: Event) =>
    !object || isAbout(event, object) ? [showEvent(event)] : [],
  );
  return found.flat().sort((a, b) => Date.parse(b.time ?? "") - Date.parse(a.time ?? ""));
}

/** A kubelet gives a node's name as its uid, and for a static pod the uid in its annotation. */
function isAbout({ involvedObject: { uid } }: Event, { metadata }: ApiObject): boolean {
  const mirrored = metadata.annotations?.["kubernetes.io/config.mirror"];
  return !uid || [metadata.uid, metadata.name, mirrored].includes(uid);
}

function showEvent(event: Event): Record<string, unknown> & { time: string | undefined } {
  const { kind, name, fieldPath } = event.involvedObject;
  return {
    time: lastSeen(event),
    type: event.type,
    reason: event.reason,
    namespace: event.metadata.namespace,
    object: `${kind}/${name}`,
    container: /\{(.+)\}$/.exec(fieldPath ?? "")?.[1],
    count: event.series?.count ?? event.count ?? 1,
    message: event.message && maskMessage(event.message),
  };
}

function lastSeen({ series, lastTimestamp, eventTime, metadata }: Event): string | undefined {
  return series?.lastObservedTime ?? lastTimestamp ?? eventTime ?? metadata.creationTimestamp;
}
