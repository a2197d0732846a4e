import { expect, it, onTestFinished } from "vitest";
import { TOKEN } from "../../support/backends/github.ts";
import { ADMIN_PASSWORD, startPostgres } from "../../support/backends/postgres.ts";
import { createRepo, mustRun } from "../../support/repo.ts";
import { openClient } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";
import { BRANCH, startTeam } from "./team.ts";

it("takes a pull request that removes a link to a published server that answers", async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const stack = (...links) => {
    const file = shop(...links);
    Object.assign(file.components.db.attributes, { port: postgres.port, username: "postgres" });
    return file;
  };
  const team = await startTeam({
    "stacks/shop.yaml": stack("db", "cache"),
    "stacks/idle.yaml": {},
  });
  const { hub, git, job } = team;
  expect((await job(["publish"])).code).toBe(0);

  const head = await team.push({ "stacks/shop.yaml": stack("db") });
  expect(await job(["pr"])).toMatchObject({ code: 0, stderr: "" });
  expect(hub.comments).toMatchObject([{ body: expect.stringContaining("no longer read cache") }]);
  expect(team.summary()).toContain("Agents only lose access");
  await git("pull", "-q", "--ff-only", "origin", BRANCH);
  expect(await git("rev-parse", "HEAD~1")).toBe(head);
  expect(await git("show", "--name-status")).toContain("D\tgenerated/shop/tools/valkey.ts");

  const writes = hub.writes().length;
  await team.push();
  expect([(await job(["pr"])).code, hub.writes().length]).toEqual([0, writes]);

  await git("checkout", "-q", "main");
  await git("merge", "-q", "--no-ff", "-m", "Merge", BRANCH);
  expect((await job(["publish"])).stdout).toMatch(/^unchanged {2}idle-.*\npublished {2}shop-.*\n$/);
  const [release] = hub.releases;
  expect(release).toMatchObject({ draft: false, target_commitish: await git("rev-parse", "HEAD") });
  expect((await job(["publish"])).stdout).not.toContain("published");

  const download = createRepo();
  for (const { name, browser_download_url } of release.assets) {
    const reply = await fetch(browser_download_url, {
      headers: { authorization: `token ${TOKEN}` },
    });
    download.write(name, Buffer.from(await reply.arrayBuffer()));
  }
  const checked = await mustRun("shasum", ["-a", "256", "-c", "SHA256SUMS"], {
    cwd: download.root,
  });
  expect(checked).toBe("server.mjs: OK\naccess.json: OK\nsbom.cdx.json: OK\nLICENSES.txt: OK\n");
  const env = { DB_HOST: "127.0.0.1", DB_PASSWORD: ADMIN_PASSWORD };
  const client = await openClient({ bundle: download.path("server.mjs") }, env);
  expect((await client.call("pg_query", { sql: "select 6 * 7" })).rows).toEqual([[42]]);
}, 180_000);
