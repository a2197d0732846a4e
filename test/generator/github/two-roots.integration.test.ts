import { expect, it } from "vitest";
import { generate } from "../../../generator/index.ts";
import { shop } from "../../support/stacks.ts";
import { BRANCH, startTeam } from "./team.ts";

it("gives each stack root of a pull request its own comment and commit", async () => {
  const team = await startTeam({ "stacks/a.yaml": shop("db"), "ops/stacks/b.yaml": shop("db") });
  await generate({ root: team.repo.path("ops") });
  await team.onMain({});
  await team.push({ "stacks/a.yaml": shop("cache"), "ops/stacks/b.yaml": shop("metrics") });

  // Both runs are for the author's commit, and the first moves the branch under the second.
  for (const root of [".", "ops"])
    expect(await team.job(["pr", "--root", root])).toMatchObject({ code: 0, stderr: "" });
  expect(team.hub.comments).toHaveLength(2);
  const tip = await team.tip();
  await team.job(["pr", "--root", "ops"]);
  expect(await team.tip()).toBe(tip);

  await team.git("pull", "-q", "--ff-only", "origin", BRANCH);
  for (const root of [".", "ops"])
    expect((await generate({ root: team.repo.path(root), check: true })).changes).toEqual([]);
});
