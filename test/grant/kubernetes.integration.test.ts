import { expect, it } from "vitest";
import { onKubernetes } from "./backends.ts";
import { describeGrant } from "./suite.ts";
import { FUTURE, NOWHERE, teamOn } from "./team.ts";

const backend = describeGrant(onKubernetes, { seed: 7, usernames: false });
const reaches = (team, wanted) =>
  expect.poll(() => team.reach()).toEqual({ ...NOWHERE, ...wanted });

it("recognises the roles of manifests that had no mark, and deletes those that are left over", async () => {
  const team = teamOn(backend());
  team.link(["db/a", "db/b"]);
  await team.repo.cli(["generate"]);
  const input = team.repo
    .read(`generated/${team.stack}/grants/db.yaml`)
    .replace(/^ {2}(labels|annotations):.*\n/gm, "");
  await backend().server.kubectl(["apply", "-f", "-"], { input });
  await team.apply(["db/a"]);
  await reaches(team, { a: "r" });
});

it("leaves a link that expires out of the manifest that kubectl applies with no clock", async () => {
  const team = teamOn(backend());
  team.link(["db/a", { to: "db/b", expires: FUTURE }]);
  await team.repo.cli(["generate"]);
  await backend().server.kubectl([
    "apply",
    "-f",
    team.repo.path(`generated/${team.stack}/grants/db.yaml`),
  ]);
  await reaches(team, { a: "r" });
  await team.script();
  await reaches(team, { a: "r", b: "r" });
});

it("takes the account out of another's binding, and leaves its other subjects", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  const { kubectl } = backend().server;
  await kubectl([
    "create",
    "clusterrolebinding",
    "shared",
    "--clusterrole=cluster-admin",
    "--user=someone",
    `--serviceaccount=mcp:${team.stack}-mcp`,
  ]);
  await team.apply(["db/a"]);
  await reaches(team, { a: "r" });
  expect(
    await kubectl(["get", "clusterrolebinding", "shared", "-o", "jsonpath={.subjects[*].name}"]),
  ).toBe("someone");
});

it("warns when the server's token is another identity's", async () => {
  const team = teamOn(backend());
  const { warnings } = await team.apply(["db/a"], {
    env: { DB_TOKEN: backend().server.adminToken },
  });
  expect(warnings).toEqual([expect.stringContaining("logs in as admin")]);
});
