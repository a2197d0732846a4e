import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import {
  AFTER,
  BEFORE,
  DURING,
  expectMended,
  faultAt,
  interrupt,
  outputOf,
} from "../generator/write/interruption.ts";

const options = { timeout: 240_000 };

it.each(["kill", "full"])(
  "mends the output after a fault (%s) at any step",
  options,
  async (fault) => {
    let step = 1;
    while (await faultAt(fault, step)) step += 1;
    expect(step).toBeGreaterThan(30);
  },
);

it("mends the output after many kills in a row, as stacks come and go", options, async () => {
  const stack = fc.constantFrom(BEFORE, DURING, AFTER);
  const round = fc.tuple(stack, fc.option(stack, { freq: 2 }), fc.integer({ min: 3, max: 60 }));
  const series = fc.noBias(fc.array(round, { minLength: 5, maxLength: 5 }));
  let kills = 0;
  for (const rounds of fc.sample(series, { seed: 11, numRuns: 4 })) {
    const repo = await outputOf(BEFORE);
    for (const [first, second, step] of rounds) {
      repo.write("stacks/s.yaml", first);
      if (second) repo.write("stacks/t.yaml", second);
      else rmSync(repo.path("stacks/t.yaml"), { force: true });
      kills += Number(await interrupt(repo, "kill", step));
    }
    rmSync(repo.path("stacks/t.yaml"), { force: true });
    await expectMended(repo, `steps ${rounds.map((each) => each[2])}`);
  }
  expect(kills).toBeGreaterThan(10);
});
