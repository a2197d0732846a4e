import { type KubernetesCall, list } from "./api.ts";
import { EVENTS } from "./kinds.ts";
import type { ApiObject } from "./objects.ts";

/** Older components fill `count` and `lastTimestamp`; newer ones `series` and `eventTime`. */
interface Event extends ApiObject {
  involvedObject: { kind?: string; name?: string };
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
}

/** Newest first. */
export async function listEvents(call: KubernetesCall, filter: Filter): Promise<object[]> {
  const { namespace, kind, name, type } = filter;
  const terms = [
    kind && `involvedObject.kind=${kind}`,
    name && `involvedObject.name=${name}`,
    type && `type=${type}`,
  ];
  const fieldSelector = terms.filter(Boolean).join(",") || undefined;
  const events = await list(call, { kind: EVENTS, namespace, fieldSelector }, (event: Event) => ({
    time: lastSeen(event),
    type: event.type,
    reason: event.reason,
    namespace: event.metadata.namespace,
    object: `${event.involvedObject.kind}/${event.involvedObject.name}`,
    count: event.series?.count ?? event.count ?? 1,
    message: event.message,
  }));
  return events.sort((a, b) => Date.parse(b.time ?? "") - Date.parse(a.time ?? ""));
}

function lastSeen({ series, lastTimestamp, eventTime, metadata }: Event): string | undefined {
  return series?.lastObservedTime ?? lastTimestamp ?? eventTime ?? metadata.creationTimestamp;
}
