import { expect, it } from "vitest";
import { BEFORE, DURING, faultAt, outputOf } from "./interruption.ts";

it.each([
  ["kill", [3, 7, 10, 16, 23, 29, 35]],
  ["full", [2, 6, 14, 22]],
])("mends the output after a fault (%s), and keeps the user's file", async (fault, steps) => {
  for (const step of steps) expect(await faultAt(fault, step), `step ${step}`).toBe(true);
});

it("gives whole output when several runs start at once", async () => {
  const repo = await outputOf(BEFORE);
  repo.write("stacks/s.yaml", DURING);
  const runs = await Promise.all([1, 2, 3].map(() => repo.cli([])));
  expect(runs.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(repo.snapshot()).toEqual((await outputOf(DURING)).snapshot());
});
