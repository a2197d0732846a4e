import { pathSegment } from "gen-stack/runtime";
import { markOf, ownerIn, type ServerName } from "../../rights/index.ts";
import type { Rule, WantedRole } from "./rights.ts";

const GROUP = "rbac.authorization.k8s.io";
export const MARK = "gen-stack/owner";
export const KINDS = ["Role", "ClusterRole", "RoleBinding", "ClusterRoleBinding"] as const;

export interface Subject {
  kind: string;
  name: string;
  namespace?: string;
}

/** A role or a binding. */
export interface RbacObject {
  kind: (typeof KINDS)[number];
  metadata: {
    name: string;
    namespace?: string;
    labels?: Record<string, string>;
    annotations?: Record<string, string>;
  };
  rules?: Rule[] | null;
  aggregationRule?: object;
  roleRef?: { apiGroup: string; kind: string; name: string };
  subjects?: Subject[];
}

export function collectionOf(kind: RbacObject["kind"], namespace?: string): string {
  const place = namespace ? `/namespaces/${pathSegment(namespace)}` : "";
  return `/apis/${GROUP}/v1${place}/${kind.toLowerCase()}s`;
}

export function pathOf({ kind, metadata }: RbacObject): string {
  return `${collectionOf(kind, metadata.namespace)}/${pathSegment(metadata.name)}`;
}

export function ownerOf({ metadata }: RbacObject): string | undefined {
  return ownerIn([metadata.annotations?.[MARK]]);
}

/** A role and its binding, as the generated manifests have them. */
export function objectsFor(
  role: WantedRole,
  name: string,
  owner: string,
  server: ServerName,
): RbacObject[] {
  const kind = role.namespace === null ? "ClusterRole" : "Role";
  const metadata = {
    name,
    ...(role.namespace !== null && { namespace: role.namespace }),
    labels: { "app.kubernetes.io/managed-by": "gen-stack" },
    annotations: { [MARK]: markOf(owner) },
  };
  const subjects = [{ kind: "ServiceAccount", name: server.name, namespace: server.namespace }];
  return [
    { kind, metadata, rules: role.rules },
    { kind: `${kind}Binding`, metadata, roleRef: { apiGroup: GROUP, kind, name }, subjects },
  ];
}

export function isTheAccount(
  subject: Subject,
  binding: RbacObject,
  { name, namespace }: ServerName,
): boolean {
  if (subject.kind === "User") return subject.name === `system:serviceaccount:${namespace}:${name}`;
  const home = subject.namespace ?? binding.metadata.namespace;
  return subject.kind === "ServiceAccount" && subject.name === name && home === namespace;
}

export function isGroupOfTheAccount({ kind, name }: Subject, { namespace }: ServerName): boolean {
  const groups = [
    "system:authenticated",
    "system:serviceaccounts",
    `system:serviceaccounts:${namespace}`,
  ];
  return kind === "Group" && groups.includes(name);
}

/** The rules that a binding gives. */
export function rulesOf({ roleRef, metadata }: RbacObject, all: RbacObject[]): Rule[] {
  const namespace = roleRef?.kind === "Role" ? metadata.namespace : undefined;
  const role = all.find(
    (each) =>
      each.kind === roleRef?.kind &&
      each.metadata.name === roleRef.name &&
      each.metadata.namespace === namespace,
  );
  return role?.rules ?? [];
}
