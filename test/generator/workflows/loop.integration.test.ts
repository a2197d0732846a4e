import { expect, it } from "vitest";
import { parse } from "yaml";
import { TOKEN } from "../../support/backends/github.ts";
import { API_KEY, serveHttp } from "../../support/http-server.ts";
import { fromMcp } from "../../support/stacks.ts";
import {
  buildCopy,
  copySource,
  expectJobs,
  PUBLISHED,
  REVIEWED,
  SLOW,
  startPlatform,
} from "./platform.ts";

const STACK = "stacks/main.yaml";
const TARBALL = ".github/actions/gen-stack/gen-stack.tgz";
const NEW_WORDS = "Reworded by the next version.";

/** A gen-stack that words a tool differently, so it renders other files and builds another bundle. */
function buildNextVersion() {
  const copy = copySource();
  const file = "templates/services/postgres/tools.ts";
  copy.write(
    file,
    copy.read(file).replace(/(name: "pg_query",[\s\S]*?description:\s*["`])/, `$1${NEW_WORDS} `),
  );
  return buildCopy(copy);
}

it(
  "takes a repository from init through a release, an upgrade and a revocation that a stale server fails",
  async () => {
    const team = await startPlatform();
    const { hub, registry, repo } = team;
    team.secrets.MCP_API_KEY = API_KEY;
    const linked = (access) => ({
      [STACK]: { ...parse(repo.read(STACK)), links: fromMcp({ to: "db/app", access }) },
    });
    async function mergeAndDeploy(branch) {
      await team.merge(branch);
      expectJobs(await team.publish(), PUBLISHED);
      const image = registry.pull(await team.imageOf("main"));
      const { browser_download_url } = hub.releases[0].assets.find(
        ({ name }) => name === "server.mjs",
      );
      const released = await fetch(browser_download_url, {
        headers: { authorization: `token ${TOKEN}` },
      });
      expect(image.code === (await released.text()), "the image holds the newest release").toBe(
        true,
      );
      return serveHttp(image, { DB_HOST: "127.0.0.1", DB_PASSWORD: "never-used" });
    }
    const toolsOf = async (server) => (await server.rpc("tools/list")).result.tools;

    await team.pushGenerated();
    expectJobs(await team.publish(), PUBLISHED);
    expect(registry.pushes()).toEqual([await team.imageOf("main")]);

    // The author edits only the stack, and the bot regenerates.
    await team.startBranch("write");
    const authored = await team.push(linked("write"));
    const widened = await team.review("write");
    expectJobs(widened, REVIEWED);
    expect(widened.comments).toEqual([expect.stringContaining("pg_execute")]);
    expect(widened.comments[0]).toContain(authored);
    expect(await team.fileAt("write", "generated/main/access.json")).toContain("pg_execute");
    const first = await mergeAndDeploy("write");
    expectJobs(await team.checkDeployed("main", first.url), { verify: "success" });

    // Merged, a pin without its regenerated files would fail every publish.
    const next = await buildNextVersion();
    await team.startBranch("pin-only");
    await team.genStack(["upgrade"], next);
    await team.git("add", TARBALL);
    await team.git("checkout", "--", ".");
    const pinned = await team.push();
    const pinOnly = await team.review("pin-only");
    expect(pinOnly.results.verify, pinOnly.log).toBe("failure");
    expect(pinOnly.log).toContain("run gen-stack upgrade");
    expect(await team.tip("pin-only")).toBe(pinned);

    await team.startBranch("upgrade");
    await team.genStack(["upgrade"], next);
    const upgraded = await team.push();
    expectJobs(await team.review("upgrade"), REVIEWED);
    expect(await team.tip("upgrade")).toBe(upgraded);
    const second = await mergeAndDeploy("upgrade");
    expect(JSON.stringify(await toolsOf(first))).not.toContain(NEW_WORDS);
    expect(JSON.stringify(await toolsOf(second))).toContain(NEW_WORDS);
    expectJobs(await team.checkDeployed("main", second.url), { verify: "success" });

    await team.startBranch("revoke");
    await team.push(linked("approve"));
    const revoked = await team.review("revoke");
    expectJobs(revoked, REVIEWED);
    expect(revoked.comments).toEqual([expect.stringContaining("Agents only lose access")]);
    const third = await mergeAndDeploy("revoke");
    const stale = await team.checkDeployed("main", second.url);
    expectJobs(stale, { verify: "failure" });
    expect(stale.log).toContain("digest");
    expectJobs(await team.checkDeployed("main", third.url), { verify: "success" });

    expect([team.releasesOf("main").length, new Set(registry.pushes()).size]).toEqual([4, 4]);
  },
  SLOW,
);
