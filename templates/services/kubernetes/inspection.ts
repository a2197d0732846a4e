import { ask, type KubernetesCall, pathOf } from "./api.ts";
import { findKind } from "./kinds.ts";
import { inEachNamespace, list, namespacesToAsk } from "./listing.ts";
import { type ApiObject, imagesOf, type Workload } from "./objects.ts";
import { notesOf } from "./warnings.ts";

const SYSTEM_NAMESPACES = new Set(["kube-system", "kube-public", "kube-node-lease"]);

export async function probe(call: KubernetesCall): Promise<string> {
  const kind = findKind("deployments");
  await inEachNamespace(call, namespacesToAsk(call), (namespace) =>
    ask(call, { path: pathOf({ kind, namespace }), query: { limit: 1 } }),
  );
  const { gitVersion } = await ask<{ gitVersion: string }>(call, { path: "/version" });
  return [`Kubernetes ${gitVersion}`, ...(notesOf(call).warnings ?? [])].join(". ");
}

export async function inventory(call: KubernetesCall): Promise<Record<string, string[]>> {
  const kind = findKind("namespaces");
  const namespaces = await list(call, { kind }, ({ metadata }: ApiObject) => metadata.name);
  return {
    namespace: namespaces.filter((name) => isListed(call, name)),
    workload: [...new Set((await workloads(call)).map(({ name }) => name))].sort(),
  };
}

export async function schema(call: KubernetesCall): Promise<string[]> {
  const found = await workloads(call);
  const lines = found.map(({ kind, name, images }) => `${kind} ${name}: ${images.join(", ")}`);
  return [...(notesOf(call).warnings ?? []), ...lines];
}

async function workloads(
  call: KubernetesCall,
): Promise<{ kind: string; name: string; images: string[] }[]> {
  const lists = ["deployments", "statefulsets", "daemonsets"]
    .map(findKind)
    .map((kind) =>
      list(call, { kind }, ({ metadata: { namespace = "", name }, spec }: Workload) =>
        isListed(call, namespace)
          ? [{ kind: kind.name, name: `${namespace}/${name}`, images: imagesOf(spec?.template) }]
          : [],
      ),
    );
  return (await Promise.all(lists)).flat(2);
}

/** The system's own namespaces count only where the stack links to them by name. */
function isListed({ reach }: KubernetesCall, namespace: string): boolean {
  return !SYSTEM_NAMESPACES.has(namespace) || reach.names("namespace").includes(namespace);
}
