import { invalidInput, refusal } from "gen-stack/runtime";

export interface Kind {
  /** As in an object's `kind`. */
  name: string;
  /** As in a path and in RBAC. */
  plural: string;
  short: string | undefined;
  api: string;
  namespaced: boolean;
}

const CORE = "/api/v1";
const APPS = "/apis/apps/v1";
const BATCH = "/apis/batch/v1";
const NETWORKING = "/apis/networking.k8s.io/v1";

function namespaced(api: string, name: string, plural: string, short?: string): Kind {
  return { api, name, plural, short, namespaced: true };
}

function clusterWide(api: string, name: string, plural: string, short?: string): Kind {
  return { api, name, plural, short, namespaced: false };
}

/** No request is made for a kind that is not here, which is what keeps Secrets out. */
export const KINDS: Kind[] = [
  namespaced(CORE, "Pod", "pods", "po"),
  namespaced(CORE, "Service", "services", "svc"),
  namespaced(CORE, "ConfigMap", "configmaps", "cm"),
  namespaced(CORE, "PersistentVolumeClaim", "persistentvolumeclaims", "pvc"),
  namespaced(CORE, "ResourceQuota", "resourcequotas", "quota"),
  namespaced(CORE, "ServiceAccount", "serviceaccounts", "sa"),
  namespaced(APPS, "Deployment", "deployments", "deploy"),
  namespaced(APPS, "StatefulSet", "statefulsets", "sts"),
  namespaced(APPS, "DaemonSet", "daemonsets", "ds"),
  namespaced(APPS, "ReplicaSet", "replicasets", "rs"),
  namespaced(BATCH, "Job", "jobs"),
  namespaced(BATCH, "CronJob", "cronjobs", "cj"),
  namespaced(NETWORKING, "Ingress", "ingresses", "ing"),
  namespaced(NETWORKING, "NetworkPolicy", "networkpolicies", "netpol"),
  namespaced("/apis/discovery.k8s.io/v1", "EndpointSlice", "endpointslices"),
  namespaced("/apis/autoscaling/v2", "HorizontalPodAutoscaler", "horizontalpodautoscalers", "hpa"),
  namespaced("/apis/policy/v1", "PodDisruptionBudget", "poddisruptionbudgets", "pdb"),
  clusterWide(CORE, "Namespace", "namespaces", "ns"),
  clusterWide(CORE, "Node", "nodes", "no"),
  clusterWide(CORE, "PersistentVolume", "persistentvolumes", "pv"),
];

export const EVENTS = namespaced(CORE, "Event", "events");
export const CONTROLLER_REVISIONS = namespaced(APPS, "ControllerRevision", "controllerrevisions");

export function findKind(text: string): Kind {
  const word = text.toLowerCase();
  if (/^secrets?\b/.test(word)) {
    throw refusal("Secrets are never read.", "Describe the pod to see which Secrets it refers to.");
  }
  const kind = KINDS.find(({ name, plural, short }) =>
    [name.toLowerCase(), plural, short].includes(word),
  );
  if (kind) return kind;
  throw invalidInput(
    `${JSON.stringify(text)} is not a kind that this server reads. Nor is any custom resource.`,
    `Use one of: ${KINDS.map(({ plural }) => plural).join(", ")}. Events have their own tool.`,
  );
}
