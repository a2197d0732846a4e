import type { KubernetesCall, Target } from "./api.ts";
import { CONTROLLER_REVISIONS, findKind } from "./kinds.ts";
import { list } from "./listing.ts";
import { maskAnnotation, maskMessage } from "./mask.ts";
import {
  type ApiObject,
  imagesOf,
  type PodTemplate,
  replicaCounts,
  type Workload,
} from "./objects.ts";

/** A ReplicaSet for a Deployment, and a ControllerRevision for the other workloads. */
export interface Revision extends ApiObject<{ template?: PodTemplate }> {
  revision?: number;
  data?: { spec?: { template?: PodTemplate } };
}

interface Progress {
  state: "complete" | "progressing" | "failed" | "paused" | "manual";
  detail?: string;
}

export function progressOf({ kind }: Target, workload: Workload): Progress {
  const { metadata, spec, status } = workload;
  const { desired, current, updated, ready, available } = replicaCounts(workload);
  // Set while pods cannot be created, as when a quota is used up.
  const blocked = status?.conditions?.find(
    ({ type, status: holds }) => type === "ReplicaFailure" && holds === "True",
  );
  const withCause = (detail = ""): string =>
    maskMessage(`${detail} ${blocked?.message ?? ""}`.trim());
  const waiting = (detail: string): Progress => ({
    state: spec?.paused ? "paused" : "progressing",
    detail: withCause(detail),
  });
  if ((status?.observedGeneration ?? 0) < (metadata.generation ?? 0)) {
    return waiting("The controller has not seen the latest change yet.");
  }
  const stuck = status?.conditions?.find(({ reason }) => reason === "ProgressDeadlineExceeded");
  if (stuck) return { state: "failed", detail: withCause(stuck.message) };

  const held = spec?.updateStrategy?.rollingUpdate?.partition ?? 0;
  if (updated < desired - held) {
    return spec?.updateStrategy?.type === "OnDelete"
      ? { state: "manual", detail: "With OnDelete, a pod is updated only when it is deleted." }
      : waiting(`${updated} of ${desired - held} pods are updated.`);
  }
  if (current > desired) return waiting(`${current - desired} pods have yet to stop.`);
  // Before Kubernetes 1.22 a StatefulSet had no count of available pods.
  const serving = kind.name === "StatefulSet" ? ready : available;
  if (serving < desired) return waiting(`${serving} of ${desired} pods are available.`);
  // Without a partition, a StatefulSet is done only when its controller has moved to the revision.
  const strategy = spec?.updateStrategy;
  const unpartitioned = strategy?.type === "RollingUpdate" && !strategy.rollingUpdate;
  if (unpartitioned && status?.currentRevision !== status?.updateRevision) {
    return waiting(`The pods have yet to settle on revision ${status?.updateRevision}.`);
  }
  return { state: "complete", ...(held > 0 && { detail: `The partition holds back ${held}.` }) };
}

/** The revisions that the cluster still keeps, newest first. */
export async function listRevisions(
  call: KubernetesCall,
  { kind, namespace }: Target,
  { metadata, spec }: Workload,
): Promise<Revision[]> {
  const labels = Object.entries(spec?.selector?.matchLabels ?? {});
  const listing = {
    kind: kind.name === "Deployment" ? findKind("replicasets") : CONTROLLER_REVISIONS,
    namespace,
    labelSelector: labels.map((pair) => pair.join("=")).join(",") || undefined,
  };
  const found = await list(call, listing, (revision: Revision) => revision);
  return found
    .filter((each) => each.metadata.ownerReferences?.some(({ uid }) => uid === metadata.uid))
    .sort((a, b) => numberOf(b) - numberOf(a));
}

export function numberOf({ revision, metadata }: Revision): number {
  return revision ?? Number(metadata.annotations?.["deployment.kubernetes.io/revision"] ?? 0);
}

export function showRevision(revision: Revision): object {
  const cause = revision.metadata.annotations?.["kubernetes.io/change-cause"];
  return {
    revision: numberOf(revision),
    created: revision.metadata.creationTimestamp,
    images: imagesOf((revision.spec ?? revision.data?.spec)?.template),
    cause: cause && maskAnnotation(cause, revision),
  };
}
