import { chmodSync } from "node:fs";
import { expect, it } from "vitest";
import { createRepo, run } from "../../support/repo.ts";
import { render } from "../../support/stacks.ts";
import { kafkaStack } from "./stack.ts";

const EXPIRES = "2099-01-01T00:00:00Z";
const SECONDS = Date.parse(EXPIRES) / 1000;
const UNTIL_EXPIRY = "bus.until-20990101T000000Z.sh";

/** Runs a script with `echo` for kafka-acls.sh, on a clock that shows `now`. */
function runGrant(file, { to = "bus/orders", now, ACTION = "" }) {
  const clock = createRepo({ date: `#!/bin/sh\necho ${now}\n` });
  chmodSync(clock.path("date"), 0o755);
  const input = render(kafkaStack([{ to, expires: EXPIRES }]))[`grants/${file}`];
  const env = { ACTION, PATH: `${clock.root}:${process.env.PATH}` };
  return run("sh", ["-s", "echo"], { input, env });
}

it("adds the ACLs of a link until it expires", async () => {
  expect(await runGrant(UNTIL_EXPIRY, { now: SECONDS - 1 })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^--add .*--allow-principal .*--topic=orders/),
  });
});

it("refuses to add them from then on", async () => {
  expect(await runGrant(UNTIL_EXPIRY, { now: SECONDS })).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(`ended at ${EXPIRES}`),
  });
});

it("still removes them", async () => {
  const added = await runGrant(UNTIL_EXPIRY, { now: SECONDS - 1 });
  const removed = await runGrant(UNTIL_EXPIRY, { now: SECONDS, ACTION: "remove" });
  expect(removed).toEqual({ ...added, stdout: added.stdout.replaceAll("--add", "--remove") });
});

it.each(["bus", "bus/orders"])("allows nothing once the link to %s has expired", async (to) => {
  const { code, stdout } = await runGrant("bus.sh", { to, now: SECONDS });
  expect(code).toBe(0);
  expect(stdout).not.toContain("--allow-principal");
});
