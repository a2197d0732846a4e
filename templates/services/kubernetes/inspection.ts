import { type KubernetesCall, list, namespacesToAsk, pathOf } from "./api.ts";
import { findKind } from "./kinds.ts";
import { type ApiObject, imagesOf, type Workload } from "./objects.ts";

const SYSTEM_NAMESPACES = new Set(["kube-system", "kube-public", "kube-node-lease"]);

interface Right {
  verb: string;
  resource: string;
  group?: string;
  subresource?: string;
}

const NEVER_NEEDED: Record<string, Right> = {
  "get Secrets": { verb: "get", resource: "secrets" },
  "list Secrets": { verb: "list", resource: "secrets" },
  "create pods": { verb: "create", resource: "pods" },
  "delete pods": { verb: "delete", resource: "pods" },
  "run commands in pods": { verb: "create", resource: "pods", subresource: "exec" },
  "bind roles": { verb: "create", resource: "rolebindings", group: "rbac.authorization.k8s.io" },
};

const CHANGE: Right = { verb: "patch", resource: "deployments", group: "apps" };

export async function probe(call: KubernetesCall): Promise<string> {
  const { client, signal } = call;
  for (const namespace of namespacesToAsk(call)) {
    const path = pathOf({ kind: findKind("deployments"), namespace });
    await client.json({ path, query: { limit: 1 }, signal });
  }
  const { gitVersion } = await client.json<{ gitVersion: string }>({ path: "/version", signal });
  return `Kubernetes ${gitVersion}`;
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
  return found.map(({ kind, name, images }) => `${kind} ${name}: ${images.join(", ")}`);
}

/** An access review says whether a request would be allowed, and stores nothing. */
export async function excessRights(call: KubernetesCall): Promise<string[]> {
  const { reach } = call;
  const found: string[] = [];
  if (!reach.whole && (await may(call, { verb: "list", resource: "pods" }, undefined))) {
    found.push("The account can list pods in every namespace.");
  }
  for (const namespace of [...(reach.whole ? [undefined] : []), ...reach.names("namespace")]) {
    const writable = namespace ? reach.writable("namespace", namespace) : reach.writes("whole");
    const rights = { ...NEVER_NEEDED, ...(!writable && { "change Deployments": CHANGE }) };
    for (const [action, right] of Object.entries(rights)) {
      if (!(await may(call, right, namespace))) continue;
      found.push(`The account can ${action} in ${namespace ?? "every namespace"}.`);
    }
  }
  return found;
}

async function may(call: KubernetesCall, right: Right, namespace?: string): Promise<boolean> {
  const { status } = await call.client.json<{ status: { allowed: boolean } }>({
    method: "POST",
    safe: true,
    path: "/apis/authorization.k8s.io/v1/selfsubjectaccessreviews",
    json: {
      apiVersion: "authorization.k8s.io/v1",
      kind: "SelfSubjectAccessReview",
      spec: { resourceAttributes: { ...right, namespace } },
    },
    signal: call.signal,
  });
  return status.allowed;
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
