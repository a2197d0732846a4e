import { invalidInput } from "gen-stack/runtime";
import { type ArgoCall, get, identityOf, pathOf } from "./api.ts";
import { safe } from "./mask.ts";
import type { Application, ResourceRef, TreeNode } from "./replies.ts";

interface Resource {
  kind: string;
  name: string;
  namespace: string | undefined;
  sync: string | undefined;
  health: string | undefined;
  message: string | undefined;
  hook: boolean | undefined;
  needs_pruning: boolean | undefined;
  owner: string | undefined;
  info: Record<string, string> | undefined;
}

/**
 * What Git declares, joined with what is live, those in trouble first. Only the application knows
 * of a resource that is missing, and since Argo CD 3 only the tree knows a resource's health.
 */
export async function listResources(call: ArgoCall, app: Application): Promise<Resource[]> {
  const live = new Map((await readTree(call, app)).map((node) => [keyOf(node), node]));
  const declared = new Map(app.status?.resources?.map((each) => [keyOf(each), each]));
  const all = new Map<string, ResourceRef>([...declared, ...live]);
  const resources = [...all]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, { kind, name, namespace }]): Resource => {
      const node = live.get(key);
      const wanted = declared.get(key);
      const health = node?.health ?? wanted?.health;
      // A hook is deleted after it ran, and of an unreachable cluster nothing is known.
      const isMissing = !node && !wanted?.hook && wanted?.status !== "Unknown";
      const owner = node?.parentRefs?.[0];
      return {
        kind,
        name,
        namespace,
        sync: wanted?.status,
        health: health?.status ?? (isMissing ? "Missing" : undefined),
        message: safe(health?.message),
        hook: wanted?.hook,
        needs_pruning: wanted?.requiresPruning,
        owner: owner && `${owner.kind}/${owner.name}`,
        info: node?.info && Object.fromEntries(node.info.map((item) => [item.name, item.value])),
      };
    });
  return resources.sort((a, b) => Number(isFine(a)) - Number(isFine(b)));
}

/** The parameters that ask for the events of `Kind/name` or `Kind/namespace/name`. */
export async function eventFilter(
  call: ArgoCall,
  app: Application,
  resource: string,
): Promise<Record<string, string | undefined>> {
  const [node, ...others] = (await readTree(call, app)).filter(({ kind, namespace, name }) =>
    [`${kind}/${name}`, `${kind}/${namespace}/${name}`].includes(resource),
  );
  if (!node || others.length > 0) {
    throw invalidInput(
      `${app.metadata.name} has ${node ? "more than one" : "no"} live resource ${resource}.`,
      "List its resources, and write one as Kind/name or Kind/namespace/name.",
    );
  }
  return { resourceName: node.name, resourceNamespace: node.namespace, resourceUID: node.uid };
}

async function readTree(call: ArgoCall, app: Application): Promise<TreeNode[]> {
  const path = `${pathOf(app.metadata.name)}/resource-tree`;
  return (await get<{ nodes?: TreeNode[] | null }>(call, path, identityOf(app))).nodes ?? [];
}

function keyOf({ group = "", kind, namespace = "", name }: ResourceRef): string {
  return [kind, namespace, name, group].join(" ");
}

function isFine({ health = "Healthy", sync = "Synced" }: Resource): boolean {
  return health === "Healthy" && sync === "Synced";
}
