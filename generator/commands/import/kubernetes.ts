import { groupBy } from "../../foundation/sorting.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import type { Resource } from "./kubernetes-objects.ts";
import { type Members, operatorOf, readManaged } from "./kubernetes-operators.ts";
import { type Neighbours, POD_PATHS, readPod, servicesOf } from "./kubernetes-pods.ts";
import { readWithinLimits } from "./limits.ts";
import type { Findings } from "./workload.ts";

/** Supporting kinds that never become components, and so are not reported as left out. */
const SUPPORTING_KINDS =
  /^(ConfigMap|Secret|Namespace|ServiceAccount|(Cluster)?Role(Binding)?|PersistentVolume(Claim)?|PodDisruptionBudget|NetworkPolicy|HorizontalPodAutoscaler)$/;

function isWorkload(resource: Resource): boolean {
  return POD_PATHS.has(resource.kind) || operatorOf(resource) !== undefined;
}

export function readKubernetes(resources: Resource[]): Findings {
  const byKind = groupBy(resources, ({ kind, namespace }) => `${kind} ${namespace}`);
  const placed = new Set<Resource>();
  const place = (found: Resource[]): Resource[] => {
    for (const each of found) placed.add(each);
    return found;
  };
  const workloads = readWithinLimits(place(resources.filter(isWorkload)), (resource) => {
    const near: Neighbours = (kind) => byKind.get(`${kind} ${resource.namespace}`) ?? [];
    const members: Members = (owner, kind, reference) =>
      place(near(kind).filter(({ body }) => textOf(body, ...reference) === owner.name));
    return (
      readManaged(resource, members) ?? readPod(resource, place(servicesOf(resource, near)), near)
    );
  });
  const left = resources.filter((each) => !placed.has(each) && !SUPPORTING_KINDS.test(each.kind));
  const notes = [...groupBy(left, ({ kind }) => kind.replace(/\..*/s, ""))].map(([kind, all]) => {
    const why = kind === "Service" ? "selects no workload in the files" : "is not imported";
    return `${kind} ${all.map(({ name }) => name).join(", ")} ${why}.`;
  });
  return { workloads, notes };
}
