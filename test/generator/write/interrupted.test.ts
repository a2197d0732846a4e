import { expect, it } from "vitest";
import { generate } from "../../../generator/index.ts";
import { CLI, createRepo, run } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

const MINE = { "generated/s/tools/mine.ts": "mine" };
const [BEFORE, DURING, AFTER] = [shop("db", "cache"), shop("metrics", "db/orders"), shop("cache")];

/** Makes the nth change to the disk the last: by a kill, or by a disk that is full from then on. */
const SABOTEUR = `
const fs = require("node:fs");
let left = Number(process.env.STEP);
for (const name of ["writeFileSync", "renameSync", "rmSync"]) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (--left > 0) return real(...args);
    if (process.env.FAULT === "kill") process.kill(process.pid, "SIGKILL");
    if (name !== "writeFileSync") return real(...args);
    real(args[0], "", args[2]);
    throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
  };
}
require("node:module").syncBuiltinESMExports();`;

async function outputOf(stack) {
  const repo = createRepo({ "stacks/s.yaml": stack, "saboteur.cjs": SABOTEUR, ...MINE });
  await generate({ root: repo.root });
  return repo;
}

it.each([
  ["kill", [2, 5, 7, 12, 17, 21, 26]],
  ["full", [1, 4, 10, 16]],
])("mends the output after a fault (%s), and keeps the user's file", async (FAULT, steps) => {
  const expected = (await outputOf(AFTER)).snapshot();
  for (const step of steps) {
    const repo = await outputOf(BEFORE);
    repo.write("stacks/s.yaml", DURING);
    const { code, stderr } = await run(process.execPath, ["-r", "./saboteur.cjs", CLI], {
      cwd: repo.root,
      env: { FAULT, STEP: `${step}` },
    });
    expect(code, `step ${step}`).toBe(FAULT === "kill" ? "SIGKILL" : 1);
    if (FAULT === "full") expect(stderr).toContain("free space");
    repo.write("stacks/s.yaml", AFTER);
    await generate({ root: repo.root });
    expect(repo.snapshot(), `step ${step}`).toEqual(expected);
  }
});

it("gives whole output when several runs start at once", async () => {
  const repo = await outputOf(BEFORE);
  repo.write("stacks/s.yaml", DURING);
  const runs = await Promise.all([1, 2, 3].map(() => repo.cli([])));
  expect(runs.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(repo.snapshot()).toEqual((await outputOf(DURING)).snapshot());
});
