import { describe, expect, it } from "vitest";
import { filesOf } from "../../support/docs.ts";
import { git } from "../../support/git.ts";
import { fromMcp, shop } from "../../support/stacks.ts";
import { BRANCH, startTeam } from "./team.ts";

const WIDER = { "stacks/s.yaml": shop("db", "metrics") };

async function opened(changes = WIDER, from = undefined) {
  const team = await startTeam({ "stacks/s.yaml": shop("db") });
  return { ...team, head: await team.push(changes, from) };
}

describe.concurrent("pr", () => {
  it("changes nothing with --dry-run", async () => {
    const { job, hub } = await opened();
    expect((await job(["pr", "--dry-run"])).stdout).toMatch(/would be created\nwould commit/);
    expect(hub.writes()).toEqual([]);
  });

  it("needs no token for a fork, writes the summary and fails on drift", async () => {
    const { job, hub, summary } = await opened(WIDER, "someone/platform");
    const { code, stderr } = await job(["pr"], { GITHUB_TOKEN: "" });
    expect([code, stderr]).toEqual([1, expect.stringContaining("cannot push to a fork")]);
    expect([summary(), hub.requests]).toEqual([expect.stringContaining("now read metrics"), []]);
  });

  it("never overwrites a commit that lands while it works", async () => {
    const { job, hub, head, tip } = await opened();
    const theirs = await git(hub.bare, ["commit-tree", `${head}^{tree}`, "-p", head, "-m", "More"]);
    hub.intercept = async (line) => {
      if (line.endsWith("/git/commits")) await git(hub.bare, ["branch", "-f", BRANCH, theirs]);
    };
    const { code, stderr } = await job(["pr"]);
    expect([code, stderr, await tip()]).toEqual([0, expect.stringContaining("has moved"), theirs]);
  });

  it("finds its comment on a later page, and passes over a forged one", async () => {
    const { job, hub } = await opened();
    const body = "<!-- gen-stack: access diff -->\nold";
    for (let id = 0; id < 150; id += 1) {
      hub.comments.push({ id, body, user: { type: id === 140 ? "Bot" : "User" } });
    }
    await job(["pr", "--no-commit"]);
    expect(hub.comments.filter((each) => each.body !== body).map(({ id }) => id)).toEqual([140]);
  });

  it("waits out a rate limit", async () => {
    const { job, hub } = await opened();
    const limits = [[403, "You have exceeded a secondary rate limit", { "retry-after": "1" }]];
    hub.intercept = () => limits.pop();
    expect([(await job(["pr", "--no-commit"])).code, hub.comments.length]).toEqual([0, 1]);
  });

  it("names the permissions that it lacks", async () => {
    const { job, hub } = await opened();
    hub.intercept = (line) => line.startsWith("POST") && [403, "Resource not accessible"];
    expect((await job(["pr"])).stderr).toContain("pull-requests: write");
  });

  it("fits a huge change into one comment and one commit", async () => {
    const names = Array.from(
      { length: 320 },
      (_, index) => `a-component-with-a-long-name-${index}`,
    );
    const components = Object.fromEntries(names.map((name) => [name, { type: "valkey" }]));
    const team = await opened({ "stacks/s.yaml": { components, links: fromMcp(...names) } });
    expect((await team.job(["pr"])).code).toBe(0);
    expect(team.hub.comments[0].body).toContain("more changes do not fit");
    await team.git("pull", "-q", "--ff-only", "origin", BRANCH);
    expect(await team.git("rev-parse", "HEAD~1")).toBe(team.head);
    expect((await team.job(["--check"])).code).toBe(0);
  }, 120_000);

  it("fails on a hand edit, which a commit would discard", async () => {
    const { job, head, tip } = await opened({ "generated/s/server.ts": "edited" });
    const { code, stderr } = await job(["pr"]);
    expect([code, stderr, await tip()]).toEqual([1, expect.stringContaining("by hand"), head]);
  });
});

describe.concurrent("publish", () => {
  it("shows nothing of a run that died halfway, and finishes on the next", async () => {
    const { job, hub } = await startTeam({ "stacks/s.yaml": {} });
    hub.intercept = (line) => line.includes("uploads") && hub.releases[0].assets[0] && [502, "Bad"];
    expect([(await job(["publish"])).code, hub.releases[0].draft]).toEqual([1, true]);
    hub.intercept = () => undefined;
    expect((await job(["publish"])).code).toBe(0);
    expect(hub.releases.map(({ draft, assets }) => [draft, assets.length])).toEqual([[false, 3]]);
  });

  it("publishes no bundle that fails verification, and still publishes the others", async () => {
    const files = filesOf("docs/own-tools.md");
    const tools = "templates/services/flags/tools.ts";
    // The generator runs none of this, so only the running server shows what it does.
    files[tools] = files[tools]
      .replace(
        "connect: (settings) => createHttpClient(settings)",
        '$&, misbehaves: Object.assign(NAME, { type: "number" })',
      )
      .replace(/(const flags = .*\n\n)(const NAME = .*\n\n)/, "$2$1");
    const { job, hub } = await startTeam({ ...files, "stacks/s.yaml": {} });
    const { code, stderr } = await job(["publish"]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/site is not published: .*flags_get/),
    ]);
    expect(hub.releases.map(({ tag_name }) => tag_name.split("-")[0])).toEqual(["s"]);
  });

  it("publishes nothing from output that has drifted, or with --dry-run", async () => {
    const { job, hub, repo } = await startTeam({ "stacks/s.yaml": {} });
    expect((await job(["publish", "--dry-run"])).stdout).toContain("would publish");
    repo.write("stacks/s.yaml", shop("db"));
    expect([(await job(["publish"])).code, hub.writes()]).toEqual([1, []]);
  });
});
