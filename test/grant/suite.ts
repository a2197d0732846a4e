import { rmSync } from "node:fs";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { FUTURE, NOWHERE, PAST, teamOn } from "./team.ts";

const TARGETS = ["db", "db/a", "db/b", "db/c"];
const LINKS = {
  none: undefined,
  read: {},
  write: { access: "write" },
  approve: { access: "approve" },
  denied: { deny: ["*"] },
  expired: { access: "write", expires: PAST },
  expiring: { access: "write", expires: FUTURE },
};
const REACH = { read: "r", write: "rw", approve: "rw", expiring: "rw", denied: "", expired: "" };
const write = (to) => ({ to, access: "write" });

/** What the links say, worked out without gen-stack, and widened only by the backend's stated limits. */
function expectedReach(chosen, { leaksReads, spellsWrites }) {
  const whole = REACH[chosen.db] ?? "";
  const own = ["a", "b", "c"].map((scope) => REACH[chosen[`db/${scope}`]]);
  const narrowed = own.some((reach) => reach !== undefined && reach !== "rw");
  const [a, b, c] = own.map((reach) =>
    reach === "" && whole && leaksReads ? "r" : (reach ?? whole),
  );
  return { a, b, c, d: whole === "rw" && narrowed && spellsWrites ? "r" : whole };
}

/** What holds on every backend that `gen-stack grant` administers. Returns the backend, once it runs. */
export function describeGrant(start, { seed, usernames = true, steps = 8 }) {
  let backend;
  beforeAll(async () => {
    backend = await start();
  });
  afterAll(() => backend.server.stop());
  const reaches = (team, wanted, who) =>
    expect.poll(() => team.reach(who)).toEqual({ ...NOWHERE, ...wanted });

  it("follows a random sequence of link edits, by command and by script", {
    timeout: 300_000,
  }, async () => {
    const team = teamOn(backend);
    const edit = fc.tuple(fc.constantFrom(...TARGETS), fc.constantFrom(...Object.keys(LINKS)));
    const edits = fc.sample(fc.array(edit, { minLength: 1, maxLength: 3 }), {
      seed,
      numRuns: steps,
    });
    const chosen = {};
    for (const [index, step] of edits.entries()) {
      Object.assign(chosen, Object.fromEntries(step));
      const links = TARGETS.flatMap((to) =>
        LINKS[chosen[to]] ? [{ to, ...LINKS[chosen[to]] }] : [],
      );
      const hasScript = Object.values(chosen).some((kind) => kind !== "none" && kind !== "denied");
      team.link(links);
      if (index % 4 === 3 && hasScript) await team.script();
      else await team.apply(links);
      const message = `step ${index}: ${JSON.stringify(chosen)}`;
      await expect.poll(() => team.reach(), { message }).toEqual(expectedReach(chosen, backend));
      // A script leaves the account of a component whose links have all expired in place, and locked.
      const again = await team.grant(index % 4 === 3 ? [] : ["--apply"]);
      expect(again.texts.replace(/.*: its login$/, ""), message).toBe("");
    }
  });

  it("plans without changing anything, applies, and then has nothing to do", async () => {
    const team = teamOn(backend);
    team.link(["db/a", write("db/b")]);
    const plan = await team.grant();
    expect(plan).toMatchObject({ code: 1, status: "differs" });
    expect(plan.texts).toMatch(
      /is created[\s\S]*can now read db\/a|is created[\s\S]*gains rights on db\/a/,
    );
    expect(plan.texts).toContain("can now write to db/b");
    await reaches(team, {});
    expect(await team.grant(["--apply"])).toMatchObject({ code: 0, status: "applied" });
    await reaches(team, { a: "r", b: "rw" });
    expect(await team.grant()).toMatchObject({ code: 0, status: "in_step", changes: [] });
  });

  it("shows too many rights and too few as drift, and none once they are applied", async () => {
    const team = teamOn(backend);
    await team.apply([write("db/a"), write("db/b")]);
    expect(await team.drift()).toEqual([]);
    team.link([write("db/a"), "db/c"]);
    const findings = (await team.drift()).join("\n");
    expect(findings).toMatch(/excess_rights: The account can write to db\/b/);
    expect(findings).toMatch(/missing_rights: The account cannot read db\/c/);
    expect((await team.grant(["--apply"])).texts).toContain("can no longer write to db/b");
    await expect.poll(() => team.drift()).toEqual([]);
  });

  it("expects expired access to be absent, the last link's too", async () => {
    const team = teamOn(backend);
    await team.apply([write("db/a")]);
    team.link([{ ...write("db/a"), expires: PAST }]);
    expect((await team.drift()).join()).toContain("can write to db/a");
    await team.grant(["--apply"]);
    await reaches(team, {});
    expect(await team.drift()).toEqual([]);
  });

  it("revokes the account with its last link, ends its sessions, and can bring it back", async () => {
    const team = teamOn(backend);
    await team.apply([write("db/a")]);
    await reaches(team, { a: "rw" });
    const isAlive = await backend.openSession(team);
    expect(await isAlive()).toBe(true);
    expect((await team.apply([])).texts).toContain("can no longer write to db/a");
    await reaches(team, {});
    await expect.poll(isAlive).toBe(false);
    expect(await team.grant()).toMatchObject({ code: 0, changes: [] });
    await team.apply(["db/b"]);
    await reaches(team, { b: "r" });
  });

  it("refuses an account that is not ours, and shows what adopting it would take away", async () => {
    const team = teamOn(backend);
    await backend.createForeign(team, false);
    team.link(["db/a"]);
    expect(await team.grant(["--apply"])).toMatchObject({
      code: 1,
      status: "refused",
      reason: expect.stringContaining("not ours"),
    });
    await expect(team.script()).rejects.toThrow("of its own");
    expect((await team.grant(["--adopt", "--apply"])).code).toBe(2);
    expect((await team.grant(["db", "--adopt"])).texts).toMatch(/can no longer write to .*d/);
    await reaches(team, { d: "rw" });
    expect((await team.grant(["db", "--adopt", "--apply"])).code).toBe(0);
    await reaches(team, { a: "r" });
  });

  it("never adopts an administrator", async () => {
    const team = teamOn(backend);
    await backend.createForeign(team, true);
    team.link(["db/a"]);
    expect(await team.grant(["db", "--adopt", "--apply"])).toMatchObject({
      code: 1,
      reason: expect.stringContaining("is an administrator"),
    });
    await expect(team.script({ env: { GEN_STACK_ADOPT: "db" } })).rejects.toThrow("of its own");
    expect((await team.reach()).d).toBe("rw");
  });

  it("revokes a whole stack that the base had", async () => {
    const team = teamOn(backend);
    await team.apply([write("db/a")]);
    await team.commit();
    rmSync(team.repo.path(`stacks/${team.stack}.yaml`));
    expect((await team.grant()).code).toBe(2);
    expect(await team.grant(["--base", "HEAD"])).toMatchObject({ code: 1, status: "differs" });
    expect((await team.grant(["--base", "HEAD", "--apply"])).code).toBe(0);
    await reaches(team, {});
    expect((await team.grant(["--base", "HEAD"])).code).toBe(0);
  });

  it("locks nobody out when a component is renamed", async () => {
    const team = teamOn(backend);
    await team.apply([write("db/a"), "db/b"]);
    await team.commit();
    team.link([write("main/a")], { component: "main" });
    const env = backend.variables("MAIN");
    expect((await team.grant(["--base", "HEAD", "--apply"], { env })).code).toBe(0);
    await reaches(team, { a: "rw" });
    expect((await team.grant(["--base", "HEAD"], { env })).code).toBe(0);
  });

  it("sends nothing to any address but the one that is expected", async () => {
    const team = teamOn(backend);
    team.link(["db/a"]);
    const { url, port } = backend.attributes("");
    const refused = await team.grant(["--apply"], { env: { GRANT_DB_ADDRESS: "127.0.0.1:1" } });
    expect(refused).toMatchObject({ code: 1, status: "refused" });
    await reaches(team, {});
    const env = { GRANT_DB_ADDRESS: url ?? `127.0.0.1:${port}` };
    expect((await team.grant(["--apply", "--require-address"], { env })).code).toBe(0);
  });

  if (usernames) describeUsernames(() => backend, reaches);
  return () => backend;
}

function describeUsernames(backend, reaches) {
  describe("an account with a username", () => {
    it("is refused to a second stack, which would strip the first", async () => {
      const team = teamOn(backend());
      await team.apply([write("db/a")]);
      const other = { stack: `${team.stack}x` };
      team.link(["db/b"], other);
      expect(await team.grant(["--apply"], other)).toMatchObject({
        code: 1,
        reason: expect.stringContaining(`belongs to ${team.stack}/db`),
      });
      await expect(team.script(other)).rejects.toThrow("belongs to");
      await reaches(team, { a: "rw" });
    });

    it("is adopted by the script when the component is named", async () => {
      const team = teamOn(backend());
      await team.apply([write("db/a")]);
      const other = { stack: `${team.stack}x` };
      team.link(["db/b"], other);
      await team.script({ ...other, env: { GEN_STACK_ADOPT: "db" } });
      await reaches(team, { b: "r" });
      expect((await team.grant([], other)).code).toBe(0);
    });

    it("is revoked when the username changes", async () => {
      const team = teamOn(backend());
      await team.apply([write("db/a")]);
      await team.commit();
      const next = { username: `${team.username}x` };
      team.link([write("db/a")], next);
      expect((await team.grant(["--base", "HEAD", "--apply"])).code).toBe(0);
      await reaches(team, {});
      await reaches(team, { a: "rw" }, next);
    });

    it.each(["old", "new"])(
      "moves to a renamed stack when the %s name is granted",
      async (which) => {
        const team = teamOn(backend());
        await team.apply([write("db/a")]);
        await team.commit();
        rmSync(team.repo.path(`stacks/${team.stack}.yaml`));
        const renamed = { stack: `${team.stack}x` };
        team.link([write("db/a")], renamed);
        expect((await team.grant([], renamed)).status).toBe("refused");
        expect(
          (await team.grant(["--base", "HEAD", "--apply"], which === "new" ? renamed : {})).code,
        ).toBe(0);
        expect((await team.grant([], renamed)).status).toBe("in_step");
        expect((await team.grant(["--base", "HEAD", "--apply"])).status).toBe("left_alone");
        await reaches(team, { a: "rw" });
      },
    );

    it("is kept when its server only gets another name", async () => {
      const team = teamOn(backend());
      await team.apply([write("db/a")]);
      await team.commit();
      const { url } = backend().attributes("");
      const attributes = url
        ? { url: url.replace("127.0.0.1", "localhost") }
        : { host: "localhost" };
      team.link([write("db/a")], { attributes });
      const { code, accounts } = await team.grant(["--base", "HEAD", "--apply"]);
      expect([code, ...accounts.map(({ status }) => status)]).toEqual([0, "in_step", "left_alone"]);
      await reaches(team, { a: "rw" });
    });

    it("is left alone under --base when it was the application's", async () => {
      const team = teamOn(backend());
      await backend().createForeign(team, false);
      team.link(["db/a"]);
      await team.commit();
      team.link(["db/a"], { username: `${team.username}x` });
      const { code, accounts } = await team.grant(["db", "--base", "HEAD", "--apply", "--adopt"]);
      expect([code, ...accounts.map(({ status }) => status)]).toEqual([0, "applied", "left_alone"]);
      await reaches(team, { d: "rw" });
    });

    it.each(["USERNAME", "PASSWORD"])(
      "names the administrator's %s if it is missing",
      async (part) => {
        const team = teamOn(backend());
        team.link(["db/a"]);
        const env = { GRANT_DB_PASSWORD: "not-the-password", [`GRANT_DB_${part}`]: "" };
        expect(await team.grant([], { env })).toMatchObject({
          code: 1,
          reason: expect.stringContaining(`GRANT_DB_${part} is not set`),
        });
      },
    );

    it("gets a rotated password", async () => {
      const team = teamOn(backend());
      await team.apply(["db/a"]);
      const env = {
        DB_PASSWORD:
          "a rotated password that is longer than the sixty-four bytes of one block of SHA-256",
      };
      expect((await team.grant([], { env })).texts).toBe(
        `the account ${team.username} gets the password that the server has`,
      );
      expect((await team.grant(["--apply"], { env })).code).toBe(0);
      await reaches(team, {});
      await team.script();
      await reaches(team, { a: "r" });
      await team.script({ env });
      expect((await team.grant([], { env })).code).toBe(0);
    });
  });
}
