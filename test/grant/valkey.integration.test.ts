import fc from "fast-check";
import { expect, it } from "vitest";
import { fromMcp } from "../support/stacks.ts";
import { onValkey } from "./backends.ts";
import { describeGrant } from "./suite.ts";
import { NOWHERE, teamOn } from "./team.ts";

const backend = describeGrant(onValkey, { seed: 5 });
const command = (...args) => backend().server.command(...args);

it("never takes over default", async () => {
  const team = teamOn(backend());
  team.link(["db/a"], { username: "default" });
  expect((await team.grant(["db", "--adopt", "--apply"])).status).toBe("refused");
  await expect(team.script({ env: { GEN_STACK_ADOPT: "db" } })).rejects.toThrow("of its own");
});

it("takes back categories, channels and other passwords, and the result outlives a restart", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  await command("acl", "setuser", team.username, "+@write", "~*", "&news", ">second");
  await team.apply(["db/a"]);
  await backend().server.restart();
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
  expect(await command("auth", team.username, "second").catch((error) => error.message)).toContain(
    "WRONGPASS",
  );
  expect((await team.grant()).status).toBe("in_step");
});

it("gives SELECT only to an account outside database 0", async () => {
  const [first, third] = [teamOn(backend()), teamOn(backend())];
  await first.apply(["db/a"]);
  await third.apply(["db/a"], { attributes: { database: 2 } });
  await third.script();
  expect(await command("acl", "dryrun", first.username, "select", "2")).not.toBe("OK");
  expect((await third.grant()).status).toBe("in_step");
});

it("lets the longest prefix decide, whatever its characters", async () => {
  const text = (maxLength) =>
    fc.string({ unit: fc.constantFrom(..."a*?[]^-\\()"), minLength: 1, maxLength });
  const kind = fc.constantFrom("read", "write", "denied");
  const cases = fc.sample(fc.dictionary(text(3), kind, { minKeys: 2, maxKeys: 4 }), {
    seed: 5,
    numRuns: 8,
  });
  const team = teamOn(backend());
  for (const kinds of cases) {
    const prefixes = Object.keys(kinds);
    const sub_components = Object.fromEntries(
      prefixes.map((prefix, index) => [`k${index}`, { type: "keyspace", attributes: { prefix } }]),
    );
    const links = prefixes.map((prefix, index) => ({
      to: `db/k${index}`,
      ...(kinds[prefix] === "denied" ? { deny: ["*"] } : { access: kinds[prefix] }),
    }));
    const db = { type: "valkey", attributes: backend().attributes(team.username), sub_components };
    team.repo.write(`stacks/${team.stack}.yaml`, {
      components: { db },
      links: fromMcp({ to: "db", access: "write" }, ...links),
    });
    expect(await team.grant(["--apply"]), JSON.stringify(kinds)).toMatchObject({ code: 0 });
    await backend().server.restart();
    for (const key of new Set(
      prefixes.flatMap((prefix) => [
        prefix,
        `${prefix}a`,
        `${prefix.slice(0, -1)}z`,
        prefix.slice(0, -1) || "z",
      ]),
    )) {
      const [deciding] = prefixes
        .filter((prefix) => key.startsWith(prefix))
        .sort((a, b) => b.length - a.length);
      const may = async (...args) =>
        (await command("acl", "dryrun", team.username, ...args)) === "OK";
      const found = (await may("set", key, "x"))
        ? "write"
        : (await may("get", key))
          ? "read"
          : "denied";
      expect(found, `${key} under ${JSON.stringify(kinds)}`).toBe(kinds[deciding] ?? "write");
    }
  }
});
