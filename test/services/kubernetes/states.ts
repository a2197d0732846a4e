import fc from "fast-check";

const LONG_AGO = "2020-03-01T12:00:00Z";

const one = fc.constantFrom;
const maybe = (...values) => one(undefined, ...values);
const count = fc.integer({ min: 0, max: 3 });
const condition = (type, status = "True", more = {}) => ({ type, status, ...more });
const containers = (...names) => names.map((name) => ({ name, image: `${name}:1` }));
const LABELS = { app: "a" };
const template = (more) => ({
  metadata: { labels: LABELS },
  spec: { containers: containers("app", "proxy"), ...more },
});
const WORKLOAD = { selector: { matchLabels: LABELS }, template: template() };
const JOB = { template: template({ restartPolicy: "Never" }) };

/** An arbitrary of objects of this shape. Any value in it may itself be an arbitrary. */
function shaped(value) {
  if (value instanceof fc.Arbitrary) return value;
  if (Array.isArray(value)) return fc.tuple(...value.map(shaped));
  if (typeof value !== "object") return fc.constant(value);
  const fields = Object.entries(value).map(([key, item]) => [key, shaped(item)]);
  return fc.record(Object.fromEntries(fields));
}

const containerStatus = (name) => ({
  name,
  image: "i",
  imageID: "i",
  ready: fc.boolean(),
  started: fc.boolean(),
  restartCount: count,
  state: one(
    { running: {} },
    { running: {} },
    { running: {} },
    { waiting: { reason: "CrashLoopBackOff" } },
    { waiting: { reason: "PodInitializing" } },
    { terminated: { exitCode: 0, reason: "Completed" } },
    { terminated: { exitCode: 137, signal: 9 } },
    { terminated: { exitCode: 2 } },
  ),
  lastState: maybe({ terminated: { exitCode: 137, reason: "OOMKilled", finishedAt: LONG_AGO } }),
});

const pod = {
  spec: {
    nodeName: maybe("node-1"),
    containers: containers("app", "proxy"),
    initContainers: [{ name: "side", image: "side:1", restartPolicy: maybe("Always") }],
    readinessGates: maybe([{ conditionType: "example.io/gate" }]),
  },
  status: {
    phase: one("Pending", "Running", "Running", "Succeeded", "Failed"),
    reason: maybe(undefined, undefined, "Evicted", "NodeLost"),
    podIP: maybe("10.0.0.7"),
    conditions: fc.subarray([
      condition("Ready"),
      condition("Initialized"),
      condition("PodScheduled", "False", { reason: "Unschedulable" }),
    ]),
    initContainerStatuses: [containerStatus("side")],
    containerStatuses: [containerStatus("app"), containerStatus("proxy")],
  },
};

/** Counts that the API accepts: none is above the one before it. */
const counts = (...names) =>
  fc
    .array(one(3, 2, 2, 2, 1, 0), { minLength: names.length, maxLength: names.length })
    .map((all) => all.sort().reverse())
    .map((all) => Object.fromEntries(names.map((name, index) => [name, all[index]])));

const withCounts = (names, more) =>
  fc.tuple(counts(...names), shaped(more)).map((parts) => Object.assign({}, ...parts));

const REPLICAS = ["replicas", "updatedReplicas", "readyReplicas", "availableReplicas"];
const SEEN = { observedGeneration: one(1, 1, 1, 0) };
const backend = { service: { name: "a", port: { number: 80 } } };

/** The spec and status of each kind, over the states that change what kubectl prints. */
const KINDS = {
  Pod: pod,
  Service: {
    spec: one(
      { ports: [{ port: 80 }], selector: LABELS },
      { clusterIP: "None" },
      { type: "NodePort", ports: [{ port: 53, protocol: "UDP" }] },
      { type: "LoadBalancer", ports: [{ port: 443 }] },
      { type: "ExternalName", externalName: "db.example.com" },
    ),
  },
  ConfigMap: { data: maybe({ a: "1", b: "2" }), binaryData: maybe({ c: "//4=" }) },
  ServiceAccount: { secrets: maybe([{ name: "a" }]) },
  PersistentVolumeClaim: {
    metadata: { annotations: maybe({ "volume.beta.kubernetes.io/storage-class": "old" }) },
    spec: {
      accessModes: ["ReadWriteOnce"],
      resources: { requests: { storage: "1Gi" } },
      volumeName: maybe("disk"),
    },
    status: { phase: one("Bound", "Pending", "Lost"), capacity: { storage: "2Gi" } },
  },
  ResourceQuota: {
    spec: { hard: { pods: "5" } },
    status: { hard: { pods: "5", "limits.cpu": "2" }, used: maybe({ pods: "1" }) },
  },
  Deployment: {
    spec: { ...WORKLOAD, replicas: 2 },
    status: withCounts(REPLICAS, {
      ...SEEN,
      conditions: maybe(undefined, [
        condition("Progressing", "False", { reason: "ProgressDeadlineExceeded" }),
      ]),
    }),
  },
  StatefulSet: {
    spec: {
      ...WORKLOAD,
      replicas: 2,
      updateStrategy: { type: "RollingUpdate", rollingUpdate: maybe(undefined, { partition: 1 }) },
    },
    status: withCounts(REPLICAS, { ...SEEN, currentRevision: "a", updateRevision: one("a", "b") }),
  },
  DaemonSet: {
    spec: WORKLOAD,
    status: withCounts(
      ["desiredNumberScheduled", "updatedNumberScheduled", "numberReady", "numberAvailable"],
      SEEN,
    ),
  },
  ReplicaSet: {
    spec: { ...WORKLOAD, replicas: count },
    status: counts("replicas", "readyReplicas"),
  },
  Job: {
    spec: { ...JOB, completions: maybe(3), parallelism: maybe(2) },
    status: one(
      { active: 1, succeeded: 1 },
      { conditions: [condition("Suspended")] },
      { failed: 2, conditions: [condition("FailureTarget")] },
      {
        failed: 2,
        startTime: LONG_AGO,
        conditions: [condition("FailureTarget"), condition("Failed")],
      },
    ),
  },
  CronJob: {
    spec: {
      schedule: "0 * * * *",
      timeZone: maybe("Etc/UTC"),
      suspend: fc.boolean(),
      jobTemplate: { spec: JOB },
    },
    status: { lastScheduleTime: maybe(LONG_AGO), active: maybe([{ name: "a" }]) },
  },
  Ingress: {
    spec: {
      defaultBackend: backend,
      ingressClassName: maybe("nginx"),
      rules: maybe([{}], [{ host: "a.example.com" }, { host: "b.example.com" }]),
      tls: maybe([{ secretName: "tls" }]),
    },
    status: { loadBalancer: { ingress: maybe([{ ip: "10.0.0.9" }]) } },
  },
  NetworkPolicy: { spec: { podSelector: one({}, { matchLabels: LABELS }) } },
  EndpointSlice: {
    addressType: "IPv4",
    ports: maybe([{ port: 80 }]),
    endpoints: fc.subarray([1, 2, 3, 4].map((last) => ({ addresses: [`10.0.0.${last}`] }))),
  },
  HorizontalPodAutoscaler: {
    spec: {
      scaleTargetRef: { apiVersion: "apps/v1", kind: "Deployment", name: "a" },
      minReplicas: maybe(2),
      maxReplicas: 5,
    },
    status: {
      currentReplicas: count,
      desiredReplicas: 2,
      currentMetrics: maybe([
        { type: "Resource", resource: { name: "cpu", current: { averageUtilization: 95 } } },
      ]),
    },
  },
  PodDisruptionBudget: {
    spec: one({ minAvailable: 1 }, { maxUnavailable: "25%" }),
    status: { disruptionsAllowed: count },
  },
  Namespace: {},
  Node: {
    metadata: { labels: maybe({ "node-role.kubernetes.io/control-plane": "" }) },
    spec: { unschedulable: fc.boolean() },
    status: {
      conditions: maybe(...["True", "False", "Unknown"].map((each) => [condition("Ready", each)])),
      nodeInfo: { kubeletVersion: "v1.34.0" },
    },
  },
  PersistentVolume: {
    spec: {
      capacity: { storage: "1Gi" },
      accessModes: ["ReadWriteOnce"],
      hostPath: { path: "/data" },
      claimRef: maybe({ namespace: "shop", name: "data" }),
    },
    status: { phase: one("Available", "Bound", "Released", "Failed"), reason: maybe("Lost") },
  },
};

const SAMPLES = { Pod: 60, Service: 10, Deployment: 10, StatefulSet: 10 };

/** The same objects on every run. Every fifth is to be left half deleted. */
export function statesOf(kind, seed) {
  const objects = fc.sample(fc.noBias(shaped(KINDS[kind])), { seed, numRuns: SAMPLES[kind] ?? 6 });
  return objects.map((object, index) => {
    const finalizers = index % 5 === 4 ? ["example.io/hold"] : undefined;
    return { ...object, metadata: { ...object.metadata, name: `n${index}`, finalizers } };
  });
}
