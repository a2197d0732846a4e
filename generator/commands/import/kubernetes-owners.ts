import { groupBy } from "../../foundation/sorting.ts";
import { booleanOf, dig, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { kindOf, type Resource } from "./kubernetes-objects.ts";
import { operatorOf } from "./kubernetes-operators.ts";
import { POD_PATHS } from "./kubernetes-pods.ts";

type Reference = Pick<Resource, "kind" | "name" | "namespace">;

/** The kinds that a controller makes many of: one for each replica, revision or run. */
const COPIES = ["Pod", "ReplicaSet", "ReplicationController", "Job"];
const LONGEST_CHAIN = 8;

/** The workloads that people declared, without those that controllers made from them. */
export function declaredWorkloads(resources: Resource[], notes: string[]): Resource[] {
  const byKey = new Map(resources.map((each) => [keyOf(each), each]));
  const isMadeByWorkload = (resource: Resource, depth = 0): boolean => {
    const reference = ownerOf(resource);
    const owner = reference && byKey.get(keyOf(reference));
    if (!owner || depth >= LONGEST_CHAIN) return false;
    return isWorkload(owner) || isMadeByWorkload(owner, depth + 1);
  };
  const kept = resources
    .filter((each) => isWorkload(each) && !isHelmTest(each))
    .filter((each) => operatorOf(each) || !isMadeByWorkload(each));

  for (const resource of kept) {
    const owner = ownerOf(resource);
    if (!owner || !operatorOf(owner) || byKey.has(keyOf(owner))) continue;
    notes.push(`Import the ${owner.kind} ${owner.name} too: it has the login and the address.`);
  }
  const named = kept.map((each) => ({ ...each, name: lastingName(each) }));
  const groups = groupBy(named, keyOf);
  return [...groups.values()].flatMap((copies) => {
    const [first] = copies;
    if (first && copies.length > 1 && !ownerOf(first)) {
      notes.push(`${first.kind} ${first.name} is in the files more than once. One was imported.`);
    }
    return copies.toSorted((a, b) => merit(b) - merit(a)).slice(0, 1);
  });
}

/** A static pod names its Node as the owner, which says nothing about what it is. */
export function ownerOf({ body, namespace }: Resource): Reference | undefined {
  const owners = itemsOf(body, "metadata", "ownerReferences");
  const owner = owners.find((each) => booleanOf(each, "controller")) ?? owners[0];
  if (!owner || kindOf(owner) === "Node") return undefined;
  return { kind: kindOf(owner), name: textOf(owner, "name"), namespace };
}

export function isWorkload(resource: Resource): boolean {
  return POD_PATHS.has(resource.kind) || operatorOf(resource) !== undefined;
}

/** A copy whose owner is not in the files stands in for that owner. */
function lastingName(resource: Resource): string {
  const owner = ownerOf(resource);
  if (!owner?.name || !COPIES.includes(resource.kind)) return resource.name;
  // A Deployment adds a hash to the names of its ReplicaSets, and a CronJob a time to its Jobs'.
  const hash = textOf(resource.body, "metadata", "labels", "pod-template-hash");
  if (hash && owner.name.endsWith(`-${hash}`)) return owner.name.slice(0, -hash.length - 1);
  return owner.kind === "Job" ? owner.name.replace(/-\d{8,}$/, "") : owner.name;
}

/** Prefers the latest revision, and a whole object to a patch, which has no selector. */
function merit({ body }: Resource): number {
  const revision = textOf(body, "metadata", "annotations", "deployment.kubernetes.io/revision");
  return (Number(revision) || 0) + (dig(body, "spec", "selector") ? 1 : 0);
}

function isHelmTest({ body }: Resource): boolean {
  return /\btest\b/.test(textOf(body, "metadata", "annotations", "helm.sh/hook"));
}

function keyOf({ kind, name, namespace }: Reference): string {
  return `${kind} ${namespace} ${name}`;
}
