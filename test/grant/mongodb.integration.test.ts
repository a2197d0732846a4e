import { expect, it } from "vitest";
import { onMongodb } from "./backends.ts";
import { describeGrant } from "./suite.ts";
import { NOWHERE, teamOn } from "./team.ts";

const backend = describeGrant(onMongodb, { seed: 4 });
const command = (document) => backend().server.admin.db("admin").command(document);

it("makes a new account under real mongosh", async () => {
  const team = teamOn(backend());
  team.link(["db/a"]);
  await team.script();
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
});

it("recognises an account from the script that set no mark", async () => {
  const team = teamOn(backend());
  const role = `gen_stack_${team.username}`;
  await command({
    createRole: role,
    privileges: [{ resource: { db: "db_d", collection: "" }, actions: ["find"] }],
    roles: [],
  });
  await command({ createUser: team.username, pwd: "earlier", roles: [role] });
  await team.apply(["db/a"]);
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
});

it("does not change a role that another account holds too", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  await command({ createUser: "borrower", pwd: "borrowed", roles: [`gen_stack_${team.username}`] });
  team.link(["db/b"]);
  expect(await team.grant(["--apply"])).toMatchObject({
    code: 1,
    reason: expect.stringContaining("borrower@admin"),
  });
});

it("keeps an account in its auth_source", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"], { attributes: { auth_source: "db_a" } });
  await team.script();
  expect((await team.grant()).status).toBe("in_step");
  expect((await command({ usersInfo: team.username })).users).toEqual([]);
});

it("revokes the account that a change of auth_source leaves behind", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  await team.repo.cli(["generate"]);
  await team.commit();
  team.link(["db/a"], { attributes: { auth_source: "db_a" } });
  expect((await team.repo.cli(["generate"])).stdout).toMatch(/Revoke the account .* --base/);
  const { accounts } = await team.grant(["--apply", "--base", "HEAD"]);
  expect(accounts.map(({ status }) => status)).toEqual(["applied", "applied"]);
  expect((await command({ usersInfo: team.username })).users).toEqual([]);
  expect((await team.grant()).status).toBe("in_step");
});
