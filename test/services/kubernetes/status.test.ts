import { expect, it } from "vitest";
import { findKind } from "../../../templates/services/kubernetes/kinds.ts";
import { progressOf } from "../../../templates/services/kubernetes/rollout.ts";
import { showRow } from "../../../templates/services/kubernetes/rows.ts";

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

const containers = (state) => [{ restartCount: 0, state }];

it.each([
  ["Evicted", { phase: "Failed", reason: "Evicted" }],
  ["Unschedulable", { conditions: [{ type: "PodScheduled", reason: "Unschedulable" }] }],
  ["Init:ExitCode:2", { initContainerStatuses: containers({ terminated: { exitCode: 2 } }) }],
  [
    "Running",
    {
      phase: "Running",
      initContainerStatuses: containers({ terminated: { exitCode: 0, reason: "Completed" } }),
    },
  ],
  ["Terminating", { phase: "Running" }, { deletionTimestamp: "2025-03-01T12:00:00Z" }],
])("shows a pod as %s", (expected, status, metadata = {}) => {
  expect(showRow(findKind("pod"), { metadata, status }).status).toBe(expected);
});
