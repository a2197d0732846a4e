import { expect, it } from "vitest";
import { listChanges } from "../../../generator/commands/generate/change-list.ts";

const changes = Array.from({ length: 3000 }, (_, index) => ({
  path: `generated/s${Math.floor(index / 3)}/file${index}`,
  kind: index % 3 ? "missing" : "stale",
}));

it("sums up a large run by stack", () => {
  const lines = listChanges(changes, {});
  expect([lines.length, lines[0], lines[20]]).toEqual([
    22,
    "generated/s0/: 2 created, 1 deleted",
    "… and 980 more stacks: 1960 created, 980 deleted",
  ]);
  expect(listChanges(changes, { check: true })[0]).toBe("generated/s0/: 2 missing, 1 stale");
});

it("lists every file of a small run, or with --verbose", () => {
  expect(listChanges(changes.slice(0, 1), {})).toEqual(["deleted  generated/s0/file0"]);
  expect(listChanges(changes, { verbose: true })).toHaveLength(3000);
});
