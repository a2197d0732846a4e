import { HttpError, invalidInput, ToolError } from "gen-stack/runtime";
import { ask, type KubernetesCall, pathOf, read, type Target } from "./api.ts";
import type { Labels, Workload } from "./objects.ts";
import { listRevisions, numberOf, type Revision, showRevision } from "./rollout.ts";
import { notesOf } from "./warnings.ts";

/**
 * Annotations that describe a Deployment's current state, and so are not restored by a rollback.
 */
const BOOKKEEPING = /^(deployment\.kubernetes\.io\/|kubectl\.kubernetes\.io\/last-applied-)/;

export async function scale(call: KubernetesCall, target: Target, to: number): Promise<object> {
  const path = `${pathOf(target)}/scale`;
  const before = await ask<Workload>(call, { path });
  // An admission webhook can change the number, so the result gives the one that was stored.
  const after = await patch(call, path, "merge", { spec: { replicas: to } });
  const [previous_replicas, replicas] = [before, after].map(({ spec }) => spec?.replicas ?? 0);
  return { previous_replicas, replicas, ...notesOf(call) };
}

export async function restart(call: KubernetesCall, target: Target): Promise<object> {
  const workload = await readUnpaused(call, target);
  const now = new Date().toISOString();
  const metadata = { annotations: { "kubectl.kubernetes.io/restartedAt": now } };
  await patch(call, pathOf(target), "strategic-merge", { spec: { template: { metadata } } });
  return { restarted_at: now, ...manualNote(workload), ...notesOf(call) };
}

export async function undo(call: KubernetesCall, target: Target, wanted?: number): Promise<object> {
  const workload = await readUnpaused(call, target);
  const [current, ...earlier] = await listRevisions(call, target, workload);
  const chosen = earlier.find((each) => wanted === undefined || numberOf(each) === wanted);
  if (!current || !chosen) {
    throw invalidInput(
      `${target.name} has no earlier revision${wanted === undefined ? "" : ` ${wanted}`}.`,
      earlier.length > 0
        ? `Use one of: ${earlier.map(numberOf).join(", ")}.`
        : "There is nothing to go back to. Fix it where it is deployed from.",
    );
  }
  const isDeployment = target.kind.name === "Deployment";
  const changes = isDeployment ? restoringReplicaSet(workload, chosen) : restoringRevision(chosen);
  await patchIfUnchanged(call, target, workload, changes);
  return {
    from: showRevision(current),
    to: showRevision(chosen),
    ...manualNote(workload),
    ...notesOf(call),
  };
}

/**
 * Applies a JSON Patch unless someone has changed the workload since it was read. The test is on
 * `generation`, because `resourceVersion` also moves with each status that a rollout writes.
 */
async function patchIfUnchanged(
  call: KubernetesCall,
  target: Target,
  { metadata: { uid, generation } }: Workload,
  changes: object[],
): Promise<void> {
  try {
    await patch(call, pathOf(target), "json", [
      { op: "test", path: "/metadata/uid", value: uid },
      { op: "test", path: "/metadata/generation", value: generation },
      ...changes,
    ]);
  } catch (error) {
    // The API server answers a failed test with a 422 that gives no reason.
    if (!(error instanceof HttpError && error.status === 422)) throw error;
    const { metadata } = await read(call, target);
    if (metadata.uid === uid && metadata.generation === generation) throw error;
    throw new ToolError(`${target.name} was changed meanwhile, so it was not rolled back.`, {
      next: "Check the rollout's status and revisions, then decide again.",
    });
  }
}

/** A ControllerRevision holds its template as a strategic merge patch, with a `$patch` directive. */
function restoringRevision({ data }: Revision): object[] {
  const { metadata, spec } = data?.spec?.template ?? {};
  return [{ op: "replace", path: "/spec/template", value: { metadata, spec } }];
}

function restoringReplicaSet(deployment: Workload, { metadata, spec }: Revision): object[] {
  const { "pod-template-hash": _hash, ...labels } = spec?.template?.metadata?.labels ?? {};
  const template = { ...spec?.template, metadata: { ...spec?.template?.metadata, labels } };
  const those = (annotations: Labels | undefined, kept: boolean): [string, string][] =>
    Object.entries(annotations ?? {}).filter(([key]) => BOOKKEEPING.test(key) === kept);
  const annotations = Object.fromEntries([
    ...those(deployment.metadata.annotations, true),
    ...those(metadata.annotations, false),
  ]);
  return [
    { op: "replace", path: "/spec/template", value: template },
    { op: "add", path: "/metadata/annotations", value: annotations },
  ];
}

async function readUnpaused(call: KubernetesCall, target: Target): Promise<Workload> {
  const workload = await read<Workload>(call, target);
  if (!workload.spec?.paused) return workload;
  throw new ToolError(`${target.name} is paused, so a change would not roll out.`, {
    next: "Ask its owner to resume it.",
  });
}

function manualNote({ spec }: Workload): { note?: string } {
  if (spec?.updateStrategy?.type !== "OnDelete") return {};
  return { note: "Its strategy is OnDelete: no pod changes until someone deletes it." };
}

function patch(
  call: KubernetesCall,
  path: string,
  type: "json" | "merge" | "strategic-merge",
  json: object,
): Promise<Workload> {
  const headers = { "content-type": `application/${type}-patch+json` };
  const query = { fieldManager: "gen-stack" };
  return ask(call, { method: "PATCH", path, query, headers, json });
}
