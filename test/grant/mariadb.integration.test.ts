import { expect, it } from "vitest";
import { onMariadb } from "./backends.ts";
import { describeMysqlGrant } from "./mysql-suite.ts";
import { describeGrant } from "./suite.ts";
import { teamOn } from "./team.ts";

const backend = describeGrant(onMariadb, { seed: 3 });
describeMysqlGrant(backend);

it("warns of rights that come through PUBLIC, and leaves them", async () => {
  await backend().server.sql("grant insert on db_b.* to public");
  const team = teamOn(backend());
  expect((await team.apply(["db/a"])).warnings).toEqual([
    expect.stringMatching(/PUBLIC.* write to db\/b/),
  ]);
  expect((await team.reach()).b).toBe("w");
});
