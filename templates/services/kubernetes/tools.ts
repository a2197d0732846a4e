import { defineTool, PAGING, page } from "gen-stack/runtime";
import { namespaceOf, read, targetOf } from "./api.ts";
import { restart, scale, undo } from "./changes.ts";
import { kubernetes } from "./client.ts";
import { listEvents } from "./events.ts";
import { EVENTS, findKind } from "./kinds.ts";
import { explainEmpty, list } from "./listing.ts";
import { readLog } from "./logs.ts";
import { mask } from "./mask.ts";
import { type ApiObject, replicaCounts, type Workload } from "./objects.ts";
import { listRevisions, progressOf, showRevision } from "./rollout.ts";
import { rowContent, showRow } from "./rows.ts";
import { notesOf } from "./warnings.ts";

// The API server decodes %2F before it routes, so a name with a slash could reach a subresource.
const NAME = { type: "string", pattern: "^[a-z0-9][a-z0-9.-]*$", maxLength: 253 } as const;

const NAMESPACE = {
  ...NAME,
  scope: "namespace",
  description: "Default: the only one linked, else default.",
} as const;

// For tools that also reach what has no namespace, such as nodes. Their handlers choose the default.
const ANY_NAMESPACE = { ...NAMESPACE, scope: { kind: "namespace", optional: true } } as const;

const WHERE = {
  namespace: ANY_NAMESPACE,
  all_namespaces: { type: "boolean", description: "Every namespace in reach. Not with namespace." },
} as const;

const KIND = {
  type: "string",
  description:
    "Such as pods, deployments, statefulsets, daemonsets, jobs, cronjobs, services, ingresses, " +
    "configmaps, pvc, hpa, nodes or namespaces. Never Secrets.",
} as const;

const WORKLOAD = {
  kind: { type: "string", enum: ["deployment", "statefulset", "daemonset"] },
  name: NAME,
  namespace: NAMESPACE,
} as const;

export const kubectlGet = defineTool(kubernetes, {
  name: "kubectl_get",
  title: "List Kubernetes objects",
  description:
    "Lists the objects of one kind, with the columns of kubectl get: for pods the status, " +
    "readiness and restarts. Use it to find what runs and what is unhealthy, then describe one object.",
  access: "read",
  input: {
    kind: KIND,
    name: { ...NAME, description: "Only the object with this name." },
    ...WHERE,
    selector: { type: "string", description: "Labels, such as app=api,tier!=cache." },
    field_selector: { type: "string", description: "Fields, such as status.phase!=Running." },
    ...PAGING,
  },
  required: ["kind"],
  async handler({ name, selector: labelSelector, ...input }, call) {
    const kind = findKind(input.kind);
    const namespace = namespaceOf(kind, input, call);
    const named = name && kind.name !== "Namespace" && `metadata.name=${name}`;
    const fieldSelector = [named, input.field_selector].filter(Boolean).join(",") || undefined;
    const listing = { kind, namespace, labelSelector, fieldSelector, table: rowContent(kind) };
    const rows = await list(call, listing, (item: ApiObject, cells) =>
      !name || item.metadata.name === name ? [showRow(kind, item, cells)] : [],
    );
    if (rows.length === 0) await explainEmpty(call, listing);
    const items = page("items", rows.flat(), input, call.limits);
    return { kind: kind.name, namespace, ...items, ...notesOf(call) };
  },
});

export const kubectlDescribe = defineTool(kubernetes, {
  name: "kubectl_describe",
  title: "Describe a Kubernetes object",
  description:
    "Returns one object's full spec and status, with its 20 latest events. Use it to learn why " +
    "a pod is pending or crashing. The values of env variables are masked.",
  access: "read",
  input: { kind: KIND, name: NAME, namespace: ANY_NAMESPACE },
  required: ["kind", "name"],
  async handler(input, call) {
    const target = targetOf(input, call);
    const object = await read(call, target);
    const events = await listEvents(call, { ...target, kind: target.kind.name, object });
    return {
      object: mask(object),
      events: events.slice(0, 20),
      total_events: events.length,
      ...notesOf(call),
    };
  },
});

export const kubectlLogs = defineTool(kubernetes, {
  name: "kubectl_logs",
  title: "Read a pod's log",
  description:
    "Returns the last lines of one container's log, oldest first, each with its time. The next " +
    "page holds older lines. For a container that restarted, set previous to see why it ended.",
  access: "read",
  input: {
    pod: NAME,
    namespace: NAMESPACE,
    container: { ...NAME, description: "Default: the pod's default container, else its first." },
    previous: { type: "boolean", description: "The run before the last restart." },
    since: { type: "string", description: "RFC 3339, Unix seconds or now-15m." },
    ...PAGING,
  },
  required: ["pod"],
  async handler({ pod: name, namespace, ...options }, call) {
    const log = await readLog(call, targetOf({ kind: "pod", name, namespace }, call), options);
    return { ...log, ...notesOf(call) };
  },
});

export const kubectlEvents = defineTool(kubernetes, {
  name: "kubectl_events",
  title: "List Kubernetes events",
  description:
    "Lists events, newest first: failed scheduling, image pulls, probes, evictions. Start with " +
    "the type Warning in an incident. A cluster keeps them for about an hour.",
  access: "read",
  input: {
    ...WHERE,
    type: { type: "string", enum: ["Warning", "Normal"] },
    name: { ...NAME, description: "Only those about objects with this name." },
    ...PAGING,
  },
  async handler({ name, type, ...input }, call) {
    const namespace = namespaceOf(EVENTS, input, call);
    const events = await listEvents(call, { namespace, name, type });
    if (events.length === 0) await explainEmpty(call, { namespace });
    return { namespace, ...page("events", events, input, call.limits), ...notesOf(call) };
  },
});

export const kubectlRolloutStatus = defineTool(kubernetes, {
  name: "kubectl_rollout_status",
  title: "Check a rollout",
  description:
    "Says whether a workload's rollout is complete, progressing or failed, with its pod counts " +
    "and its revisions and their images, newest first. It does not wait: call again to follow.",
  access: "read",
  input: { ...WORKLOAD, ...PAGING },
  required: ["kind", "name"],
  async handler(input, call) {
    const target = targetOf(input, call);
    const workload = await read<Workload>(call, target);
    const revisions = (await listRevisions(call, target, workload)).map(showRevision);
    return {
      ...progressOf(target, workload),
      replicas: replicaCounts(workload),
      ...page("revisions", revisions, input, call.limits),
      ...notesOf(call),
    };
  },
});

export const kubectlScale = defineTool(kubernetes, {
  name: "kubectl_scale",
  title: "Scale a workload",
  description:
    "Sets the number of replicas, and returns what it was. Zero stops the workload. An " +
    "autoscaler or a GitOps controller may set it back.",
  access: "write",
  destructive: true,
  idempotent: true,
  input: {
    ...WORKLOAD,
    kind: { type: "string", enum: ["deployment", "statefulset"] },
    replicas: { type: "integer", minimum: 0, maximum: 10000 },
  },
  required: ["kind", "name", "replicas"],
  handler: async (input, call) => scale(call, targetOf(input, call), input.replicas),
});

export const kubectlRolloutRestart = defineTool(kubernetes, {
  name: "kubectl_rollout_restart",
  title: "Restart a workload",
  description:
    "Replaces a workload's pods by its own update strategy. It returns at once: check the " +
    "rollout's status afterwards.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: WORKLOAD,
  required: ["kind", "name"],
  handler: async (input, call) => restart(call, targetOf(input, call)),
});

export const kubectlRolloutUndo = defineTool(kubernetes, {
  name: "kubectl_rollout_undo",
  title: "Roll a workload back",
  description:
    "Puts back the pod template of an earlier revision. The rollout's status lists the " +
    "revisions. Without to_revision, a second call undoes the first.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: {
    ...WORKLOAD,
    to_revision: { type: "integer", minimum: 1, description: "Default: the one before." },
  },
  required: ["kind", "name"],
  handler: async (input, call) => undo(call, targetOf(input, call), input.to_revision),
});
