import { expect, it } from "vitest";
import { findKind } from "../../../templates/services/kubernetes/kinds.ts";
import { progressOf } from "../../../templates/services/kubernetes/rollout.ts";

const DONE = { replicas: 3, updatedReplicas: 3, readyReplicas: 3, availableReplicas: 3 };
const DAEMONS = { desiredNumberScheduled: 5, updatedNumberScheduled: 5, numberAvailable: 5 };
const partition = (partition) => ({ updateStrategy: { rollingUpdate: { partition } } });

it.each([
  ["deploy", {}, {}, "complete"],
  ["deploy", {}, { observedGeneration: 1 }, "progressing"],
  ["deploy", {}, { updatedReplicas: 1 }, "progressing"],
  ["deploy", {}, { replicas: 4 }, "progressing"],
  ["deploy", {}, { availableReplicas: undefined }, "progressing"],
  ["deploy", {}, { conditions: [{ reason: "ProgressDeadlineExceeded" }] }, "failed"],
  ["deploy", { paused: true }, { updatedReplicas: 1 }, "paused"],
  ["sts", partition(2), { updatedReplicas: 1 }, "complete"],
  ["sts", partition(1), { updatedReplicas: 1 }, "progressing"],
  ["sts", { updateStrategy: { type: "OnDelete" } }, { updatedReplicas: 1 }, "manual"],
  ["sts", { updateStrategy: { type: "RollingUpdate" } }, { updateRevision: "b" }, "progressing"],
  ["ds", {}, DAEMONS, "complete"],
  ["ds", {}, { ...DAEMONS, numberAvailable: 4 }, "progressing"],
])("judges a %s with the spec %j and the status %j as %s", (kind, spec, status, expected) => {
  const workload = {
    metadata: { generation: 2 },
    spec: { replicas: 3, ...spec },
    status: { observedGeneration: 2, ...DONE, ...status },
  };
  expect(progressOf({ kind: findKind(kind) }, workload).state).toBe(expected);
});

it("says why a Deployment's pods cannot be created", () => {
  const conditions = [{ type: "ReplicaFailure", status: "True", message: "exceeded quota" }];
  const workload = { metadata: {}, spec: { replicas: 1 }, status: { conditions } };
  expect(progressOf({ kind: findKind("deploy") }, workload).detail).toBe(
    "0 of 1 pods are updated. exceeded quota",
  );
});
