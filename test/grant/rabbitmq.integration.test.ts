import { expect, it } from "vitest";
import { fromMcp } from "../support/stacks.ts";
import { onRabbitmq } from "./backends.ts";
import { describeGrant } from "./suite.ts";
import { NOWHERE, teamOn } from "./team.ts";

// Every fourth step runs the script, in which each rabbitmqctl starts an Erlang machine.
const backend = describeGrant(onRabbitmq, { seed: 6, steps: 4 });

it("replaces a user by script without deleting it, so that its connections stay", async () => {
  const team = teamOn(backend());
  team.link(["db/a"]);
  await team.script();
  const isAlive = await backend().openSession(team);
  team.link(["db/a", "db/b"]);
  await team.script();
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r", b: "r" });
  expect(await isAlive()).toBe(true);
});

it("confines reading to the linked queues, and says that drift cannot see that", async () => {
  const team = teamOn(backend());
  const queue = (name) => ({ type: "queue", attributes: { vhost: "a", name } });
  const sub_components = { a: { type: "vhost" }, one: queue("q.1"), two: queue("q.2") };
  const patternsAfter = async (...links) => {
    const db = {
      type: "rabbitmq",
      attributes: backend().attributes(team.username),
      sub_components,
    };
    team.repo.write(`stacks/${team.stack}.yaml`, { components: { db }, links: fromMcp(...links) });
    expect((await team.grant(["--apply"])).code).toBe(0);
    const [{ read, write }] = await backend().server.admin(
      "GET",
      `/users/${team.username}/permissions`,
    );
    return [["q.1", "q.2", "qx1"].filter((name) => new RegExp(read).test(name)), write];
  };
  expect(await patternsAfter({ to: "db/one", access: "write" }, "db/two")).toEqual([
    ["q.1"],
    "^amq\\.default$",
  ]);
  expect(await patternsAfter({ to: "db/a", access: "write" }, "db/two")).toEqual([
    ["q.1", "qx1"],
    ".*",
  ]);
  expect(await team.drift()).toEqual([
    expect.stringContaining("unchecked: Only an administrator can read"),
  ]);
});

it.each([
  [{ read: ".*", write: "^$" }, "peeking and purging"],
  [{ read: "^$", write: ".*" }, "publishing"],
])("finds as drift the one right of %j under a read link", async (patterns, right) => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  await backend().server.admin("PUT", `/permissions/a/${team.username}`, {
    configure: "^$",
    ...patterns,
  });
  expect(await team.drift()).toEqual([expect.stringContaining(`beyond its links: ${right}.`)]);
});
