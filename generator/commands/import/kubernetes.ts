import { groupBy } from "../../foundation/sorting.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import type { Input } from "./compose-files.ts";
import { DEFAULT_NAMESPACE, type Resource, resourcesIn } from "./kubernetes-objects.ts";
import { type Members, readManaged } from "./kubernetes-operators.ts";
import { declaredWorkloads, isWorkload, ownerOf } from "./kubernetes-owners.ts";
import { type Neighbours, readPod, servicesOf } from "./kubernetes-pods.ts";
import { readWithinLimits } from "./limits.ts";
import type { Findings } from "./workload.ts";

/** Supporting kinds that never become components, and so are not reported as left out. */
const SUPPORTING_KINDS =
  /^(ConfigMap|Secret|Namespace|ServiceAccount|(Cluster)?Role(Binding)?|PersistentVolume(Claim)?|PodDisruptionBudget|NetworkPolicy|HorizontalPodAutoscaler|Endpoints|EndpointSlice|Event|Lease|ControllerRevision)$/;

const HELM_OUTPUT = /^# Source: .*\/templates\//m;

/** `namespace` is for the resources that name none. */
export function readKubernetes(
  inputs: Input[],
  namespace: string | undefined,
  catalog: Catalog,
): Findings {
  const resources = inputs.flatMap((input) => resourcesOf(input, namespace));
  const notes: string[] = [];
  const declared = declaredWorkloads(resources, notes);
  const unplaced = declared.some((each) => each.unplaced);
  if (unplaced && !namespace) {
    notes.push(
      `Resources with no namespace of their own were put in ${DEFAULT_NAMESPACE}, which is part of their addresses. If they run elsewhere, import again with --namespace.`,
    );
  } else if (namespace && !unplaced) {
    notes.push("--namespace changed nothing: it is for Kubernetes resources that name none.");
  }

  const byKind = groupBy(resources, ({ kind, namespace }) => `${kind} ${namespace}`);
  const placed = new Set<Resource>();
  const place = (found: Resource[]): Resource[] => {
    for (const each of found) placed.add(each);
    return found;
  };
  const workloads = readWithinLimits(declared, (resource) => {
    const near: Neighbours = (kind) => byKind.get(`${kind} ${resource.namespace}`) ?? [];
    const members: Members = (owner, kind, reference) =>
      place(near(kind).filter(({ body }) => textOf(body, ...reference) === owner.name));
    return (
      readManaged(resource, members) ??
      readPod(resource, place(servicesOf(resource, near)), near, catalog)
    );
  });
  const left = resources.filter((each) => !placed.has(each) && isWorthReporting(each));
  const leftOut = [...groupBy(left, ({ kind }) => kind.replace(/\..*/s, ""))].map(([kind, all]) => {
    const why = kind === "Service" ? "selects no workload in the files" : "is not imported";
    return `${kind} ${all.map(({ name }) => name).join(", ")} ${why}.`;
  });
  return { workloads, notes: [...notes, ...leftOut] };
}

function resourcesOf({ text, trees }: Input, namespace = DEFAULT_NAMESPACE): Resource[] {
  // Helm writes `default` into a chart that is rendered without --namespace.
  const rendered = HELM_OUTPUT.test(text);
  return trees
    .flatMap((tree) => resourcesIn(toValue(tree)))
    .map((resource) =>
      resource.unplaced || (rendered && resource.namespace === DEFAULT_NAMESPACE)
        ? { ...resource, namespace, unplaced: true }
        : resource,
    );
}

function isWorthReporting(resource: Resource): boolean {
  const { kind, name } = resource;
  const isApiServer = kind === "Service" && name === "kubernetes";
  return !(isWorkload(resource) || SUPPORTING_KINDS.test(kind) || ownerOf(resource) || isApiServer);
}
