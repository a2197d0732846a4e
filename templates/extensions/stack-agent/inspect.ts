import type { Call, Instance, LinkConfig } from "../../runtime/for-extensions.ts";
import {
  explainFailure,
  hasExpired,
  mayUse,
  Reach,
  refusal,
} from "../../runtime/for-extensions.ts";
import type { AgentCall } from "./agent.ts";

const AT_ONCE = 8;
const LONGEST_INSPECTION_SECONDS = 10;
const NO_TOKEN = "It is called with the caller's own OIDC token, and this caller has none.";

/** A linked component, as far as one caller may read it. */
export interface View {
  instance: Instance;
  reach: Reach;
  /** Why this caller cannot query the backend. This says nothing about the backend's health. */
  obstacle?: string;
}

export type Viewer = Pick<AgentCall, "client" | "caller" | "limits" | "signal">;

/**
 * The caller's view of a component, or undefined if the caller has no read tool there. With
 * `inside`, only the service's own tools count: a reviewed query gives no right to list tables.
 */
export function viewOf(
  { client, caller }: Viewer,
  component: string,
  { inside = false, only }: { inside?: boolean; only?: string } = {},
): View | undefined {
  const { entries, instances } = client.runtime.registry;
  const instance = instances.find(({ name }) => name === component);
  if (!instance) return undefined;
  const readable = (name: string): boolean => {
    const tool = entries.get(name)?.tool;
    return tool?.access === "read" && mayUse(caller, tool) && !(inside && tool.component);
  };
  const own = instance.links.find(({ target }) => target === only);
  const grants = (link: LinkConfig): boolean => (!own || link === own) && link.tools.some(readable);
  if (!instance.links.some(grants)) return undefined;
  const obstacle = instance.provide && !caller.token ? NO_TOKEN : undefined;
  return { instance, reach: new Reach(instance.links, grants), obstacle };
}

/**
 * An empty view of a component whose links have all expired. Undefined for a caller restricted by
 * `allow` or `deny`.
 */
export function expiredViewOf({ client, caller }: Viewer, component: string): View | undefined {
  const instance = client.runtime.registry.instances.find(({ name }) => name === component);
  if (!instance || caller.allow || caller.deny) return undefined;
  const { links } = instance;
  const expired =
    links.every(({ tools }) => tools.length === 0) &&
    links.some((link) => hasExpired(link, Date.now()));
  return expired ? { instance, reach: new Reach(links, () => false) } : undefined;
}

/**
 * Runs work on a backend with part of the call's time limit, so that a hung backend fails only its
 * own row.
 */
export async function inspect<T>(
  { client, caller, limits, signal }: Viewer,
  view: View,
  work: (call: Call) => Promise<T>,
): Promise<{ value: T } | { error: string }> {
  const seconds = Math.min(LONGEST_INSPECTION_SECONDS, limits.timeout_seconds / 3);
  const permitWrite = (): Promise<never> =>
    Promise.reject(refusal("An inspection only reads.", "Report this as a fault."));
  try {
    const target = { ...view, caller, signal, permitWrite, seconds: Math.ceil(seconds * 10) / 10 };
    return { value: await client.runtime.limiter.run(target, work) };
  } catch (error) {
    return { error: explainFailure(error, view.instance.name, false).message };
  }
}

/**
 * Works through the items a few at a time. Those that have not ended shortly before the call's time
 * limit are stopped and get `late`, so that the others' results still arrive.
 */
export async function inParallel<Call extends Viewer, Item, Result>(
  call: Call,
  items: Item[],
  work: (call: Call, item: Item) => Promise<Result>,
  late: (item: Item, started: boolean) => Result,
): Promise<Result[]> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, call.limits.timeout_seconds * 900);
  call.signal.addEventListener("abort", abort);
  const timed = { ...call, signal: stop.signal };
  const results = new Map<number, Result>();
  let next = 0;
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (stop.signal.aborted) return;
      next = index + 1;
      const result = await work(timed, item);
      if (!stop.signal.aborted) results.set(index, result);
    }
  };
  const queue = items.entries();
  try {
    await Promise.all(Array.from({ length: AT_ONCE }, worker));
  } finally {
    clearTimeout(timer);
    call.signal.removeEventListener("abort", abort);
  }
  return items.map((item, index) => results.get(index) ?? late(item, index < next));
}
