import { expect, it } from "vitest";
import { ESCAPERS } from "../../../generator/foundation/text/escape.ts";
import { CLI, createRepo, mustRun } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

const CLEAR = "\r\x1b[K";
const GREEN = "\x1b[32m";

const twoStacks = () => createRepo({ "stacks/a.yaml": shop(), "stacks/b.yaml": shop() });

/** What a real terminal receives, by way of util-linux's script. */
function onTerminal({ root }, words, env = {}) {
  const command = `${[process.execPath, CLI].map(ESCAPERS.shell).join(" ")} ${words}`;
  const options = { cwd: root, env: { TERM: "xterm", NO_COLOR: "", ...env } };
  return mustRun("script", ["--quiet", "--return", "--command", command, "/dev/null"], options);
}

it("shows each stack's turn on stderr, and wipes the line at the end", async () => {
  const repo = twoStacks();
  for (const [command, verb] of Object.entries({
    generate: "rendering",
    build: "building",
    verify: "verifying",
  })) {
    const steps = (await onTerminal(repo, `${command} --json > report.json`)).split(CLEAR);
    expect(steps).toEqual([
      "",
      "reading the stacks…",
      `${verb} a (1 of 2)…`,
      `${verb} b (2 of 2)…`,
      "",
    ]);
    expect(repo.json("report.json").ok).toBe(true);
  }
});

it("shows no progress where stderr is no terminal, or a dumb one", async () => {
  const repo = twoStacks();
  await onTerminal(repo, "generate 2> errors.txt");
  expect(repo.read("errors.txt")).toBe("");
  expect(await onTerminal(repo, "generate", { TERM: "dumb" })).toBe("2 stacks: up to date.\r\n");
});

it("uses colour on a terminal, unless NO_COLOR is set", async () => {
  expect(await onTerminal(twoStacks(), "generate")).toContain(`${GREEN}created`);
  const plain = await onTerminal(twoStacks(), "generate", { NO_COLOR: "1" });
  expect(plain.split(CLEAR).at(-1)).toMatch(/^created {2}generated[\s -~]+$/);
});
