import { expect, it } from "vitest";
import { run } from "../support/repo.ts";
import { startCutter } from "./cutter.ts";
import { NOWHERE, PASSWORD, teamOn } from "./team.ts";

/** What MySQL and MariaDB have in common, beyond what every backend has. */
export function describeMysqlGrant(backend) {
  const sql = (...args) => backend().server.sql(...args);

  it("refuses the application's account that import copies from a Compose file", async () => {
    const team = teamOn(backend());
    await backend().createForeign({ username: "app" }, false);
    const environment = {
      MYSQL_USER: "app",
      MYSQL_PASSWORD: "${DB_PASSWORD}",
      MYSQL_DATABASE: "db_d",
    };
    const ports = [`${backend().server.port}:3306`];
    team.repo.write("compose.yaml", { services: { db: { image: "mysql:9", ports, environment } } });
    await team.repo.cli(["import", "compose.yaml", "--name", team.stack]);

    expect(await team.grant(["--apply"])).toMatchObject({
      code: 1,
      status: "refused",
      account: "app",
    });
    await expect(team.script()).rejects.toThrow("not one of gen-stack's");
    expect((await team.reach({ username: "app" })).d).toBe("rw");
  });

  it("takes back rights given by hand, of every kind", async () => {
    const team = teamOn(backend());
    await team.apply(["db/a"]);
    const who = team.username;
    await sql(`create role role_${who}; grant select on db_b.* to role_${who}; grant role_${who} to ${who};
      grant role_${who} to boss with admin option;
      create procedure db_c.p_${who}() select 1; grant execute on procedure db_c.p_${who} to ${who};
      grant process, reload on *.* to ${who}; grant all on db_d.* to ${who} with grant option;
      grant select (n), update (n), delete on db_c.t to ${who}; grant insert on \`db%\`.* to ${who}`);
    const { texts } = await team.apply(["db/a"]);
    for (const right of [
      `role_${who}`,
      "EXECUTE",
      "PROCESS",
      "GRANT OPTION",
      "UPDATE (`n`)",
      "db%",
    ])
      expect(texts).toContain(right);
    expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
  });

  it("ends the sessions that still have a right that was taken", async () => {
    const team = teamOn(backend());
    await team.apply(["db/a", "db/b"]);
    const isAlive = await backend().openSession(team);
    await team.apply(["db/b"]);
    expect(await isAlive()).toBe(false);
  });

  it("takes what it may, ends the sessions and says that the account is locked, if one right is not the administrator's", async () => {
    const team = teamOn(backend());
    await team.apply(["db/a", { to: "db/b", access: "write" }]);
    const isAlive = await backend().openSession(team);
    await sql(`create user deputy identified by 'deputy-secret'; grant select on mysql.* to deputy;
      grant create user, process, super on *.* to deputy; grant all on \`db\\_b\`.* to deputy with grant option`);
    team.link(["db/b"]);
    const env = { GRANT_DB_USERNAME: "deputy", GRANT_DB_PASSWORD: "deputy-secret" };
    expect(await team.grant(["--apply"], { env })).toMatchObject({
      code: 1,
      reason: expect.stringContaining("stays locked"),
    });
    expect(await isAlive()).toBe(false);
    expect(await sql(`show grants for ${team.username}`)).not.toContain("INSERT");
    await team.apply(["db/b"]);
    expect(await team.reach()).toEqual({ ...NOWHERE, b: "r" });
  });

  it("says to look for a linked database that does not exist", async () => {
    const team = teamOn({ ...backend(), scope: () => ({ type: "database" }) });
    team.link(["db/a"]);
    expect(await team.grant(["--apply"])).toMatchObject({
      code: 1,
      reason: expect.stringContaining("Unknown database 'a'"),
      fix: expect.stringContaining("exists"),
    });
  });

  it("never adopts a definer, or a username that exists for another host", async () => {
    const [definer, local] = [teamOn(backend()), teamOn(backend())];
    await sql(`create user ${definer.username}, ${local.username}@'10.%';
      create definer = ${definer.username} view db_d.v as select 1`);
    for (const [team, reason] of [
      [definer, "owns objects"],
      [local, "host"],
    ]) {
      team.link(["db/a"]);
      expect((await team.grant(["db", "--adopt", "--apply"])).reason).toContain(reason);
      await expect(team.script({ env: { GEN_STACK_ADOPT: "db" } })).rejects.toThrow(reason);
    }
  });

  it("fails when the script is given no client to run", async () => {
    const team = teamOn(backend());
    team.link(["db/a"]);
    await team.repo.cli(["generate"]);
    const script = team.repo.path(`generated/${team.stack}/grants/db.sh`);
    const { code, stderr } = await run("sh", [script], { env: team.env });
    expect(code).not.toBe(0);
    expect(stderr).toContain("Give the command");
  });

  it("still takes the password from a session variable", async () => {
    const team = teamOn(backend());
    team.link(["db/a"]);
    await team.repo.cli(["generate"]);
    await backend().server.applyGrant(team.repo.path(`generated/${team.stack}/grants/db.sql`), {
      DB_PASSWORD: PASSWORD,
    });
    expect((await team.grant()).status).toBe("in_step");
  });

  it("leaves no wider access when it dies at any statement, and the next run finishes", {
    timeout: 300_000,
  }, async () => {
    const cutter = await startCutter(
      backend().server.port,
      /(grant|revoke|create user|create role|alter user) /,
    );
    const attributes = { port: cutter.port };
    for (const before of [undefined, [{ to: "db/a", access: "write" }]]) {
      for (let cuts = 0, code = 1; code !== 0; cuts += 1) {
        const team = teamOn(backend());
        if (before) await team.apply(before, { attributes });
        team.link(["db/b"], { attributes });
        cutter.cutAfter(cuts);
        ({ code } = await team.grant(["--apply"]));
        expect([NOWHERE, { ...NOWHERE, a: "rw" }, { ...NOWHERE, b: "r" }]).toContainEqual(
          await team.reach(),
        );
        cutter.cutAfter(Number.POSITIVE_INFINITY);
        await team.apply(["db/b"], { attributes });
        expect(await team.reach()).toEqual({ ...NOWHERE, b: "r" });
      }
    }
    cutter.close();
  });
}
