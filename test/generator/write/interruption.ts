import { expect } from "vitest";
import { generate } from "../../../generator/index.ts";
import { CLI, createRepo, run } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

const MINE = { "generated/s/tools/mine.ts": "mine", "generated/notes.md": "also mine" };

export const BEFORE = shop("db", "cache");
export const DURING = shop("metrics", "db/orders");
export const AFTER = shop("cache");

/** Makes the nth change to the disk the last: by a kill, or by a disk that is full from then on. */
const SABOTEUR = `
const fs = require("node:fs");
let left = Number(process.env.STEP);
for (const name of ["writeFileSync", "renameSync", "rmSync", "mkdirSync", "rmdirSync"]) {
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

export async function outputOf(stack) {
  const repo = createRepo({ "stacks/s.yaml": stack, "saboteur.cjs": SABOTEUR, ...MINE });
  await generate({ root: repo.root });
  return repo;
}

/** Runs generate into a fault, `kill` or `full`. False if the run ended before that step. */
export async function interrupt(repo, FAULT, step) {
  const { code, stderr } = await run(process.execPath, ["-r", "./saboteur.cjs", CLI], {
    cwd: repo.root,
    env: { FAULT, STEP: `${step}` },
  });
  for (const [name, text] of Object.entries(MINE)) expect(repo.read(name)).toBe(text);
  if (code === 0) return false;
  expect(code, `step ${step}: ${stderr}`).toBe(FAULT === "kill" ? "SIGKILL" : 1);
  if (FAULT === "full") expect(stderr).toContain("free space");
  return true;
}

let unharmed;

/** The next run, on yet another stack, must give what a run that met no fault gives. */
export async function expectMended(repo, message) {
  repo.write("stacks/s.yaml", AFTER);
  await generate({ root: repo.root });
  unharmed ??= (await outputOf(AFTER)).snapshot();
  expect(repo.snapshot(), message).toEqual(unharmed);
}

export async function faultAt(fault, step) {
  const repo = await outputOf(BEFORE);
  repo.write("stacks/s.yaml", DURING);
  const interrupted = await interrupt(repo, fault, step);
  await expectMended(repo, `step ${step}`);
  return interrupted;
}
