import { describe, expect, it } from "vitest";
import { TOKEN } from "../../support/backends/github.ts";
import { filesOf } from "../../support/docs.ts";
import { git } from "../../support/git.ts";
import { fromMcp, shop } from "../../support/stacks.ts";
import { BRANCH, startTeam } from "./team.ts";

const WIDER = { "stacks/s.yaml": shop("db", "metrics") };

async function opened(changes = WIDER, from = undefined) {
  const team = await startTeam({ "stacks/s.yaml": shop("db") });
  return { ...team, head: await team.push(changes, from) };
}

describe("pr", () => {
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

describe("publish", () => {
  it("shows nothing of a run that died halfway, and finishes on the next", async () => {
    const { job, hub } = await startTeam({ "stacks/s.yaml": {} });
    hub.intercept = (line) => line.includes("uploads") && hub.releases[0].assets[0] && [502, "Bad"];
    expect([(await job(["publish"])).code, hub.releases[0].draft]).toEqual([1, true]);
    hub.intercept = () => undefined;
    expect((await job(["publish"])).code).toBe(0);
    expect(hub.releases.map(({ draft, assets }) => [draft, assets.length])).toEqual([[false, 5]]);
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

const READ_ONLY = { policy: [{ name: "read-only", max_access: "read" }] };

describe("the comment", () => {
  it.each([
    ["breaches policy", { "stacks/s.yaml": shop({ to: "db", access: "write" }) }, "read-only"],
    ["does not parse", { "stacks/s.yaml": "links: [" }, "stacks/s.yaml"],
  ])(
    "gives up its verdict for a push that %s, and names each commit",
    async (_what, push, cause) => {
      const team = await startTeam({
        "stacks/s.yaml": shop("db", "cache"),
        "gen-stack.yaml": READ_ONLY,
      });
      const first = await team.push({ "stacks/s.yaml": shop("db") });
      await team.job(["pr", "--no-commit"]);
      expect(team.hub.comments[0].body).toMatch(new RegExp(`only lose access[\\s\\S]*${first}`));
      const second = await team.push(push);
      expect((await team.job(["pr", "--no-commit"])).code).toBe(1);
      expect(team.hub.comments.map(({ body }) => body)).toEqual([
        expect.stringMatching(new RegExp(`Do not merge[\\s\\S]*${second}[\\s\\S]*${cause}`)),
      ]);
      expect(team.hub.comments[0].body).not.toContain("only lose");
    },
  );

  it("can be seen beforehand with diff --fork-point", async () => {
    const team = await opened();
    await team.onMain({ "stacks/later.yaml": shop("cache") });
    const stacksIn = async (...flags) => {
      const { changes } = JSON.parse(
        (await team.job(["diff", "--base", "main", "--json", ...flags])).stdout,
      );
      return [...new Set(changes.map(({ stack }) => stack))];
    };
    expect([await stacksIn("--fork-point"), await stacksIn()]).toEqual([["s"], ["s", "later"]]);
  });
});

describe("the merge", () => {
  it("fails pr when a rule that the branch lacks forbids its write", async () => {
    const team = await opened({ "stacks/s.yaml": shop({ to: "db", access: "write" }) });
    await team.onMain({ "gen-stack.yaml": READ_ONLY });
    const { code, stderr } = await team.job(["pr"]);
    expect([code, stderr, await team.tip()]).toEqual([
      1,
      expect.stringContaining('After the merge: The policy "read-only"'),
      team.head,
    ]);
  });

  it("fails pr when git would merge two changes into output that neither rendered", async () => {
    const owner = (host) => ({
      components: { db: { type: "postgres", attributes: { host }, shared_with: { bi: "read" } } },
    });
    const team = await startTeam({ "stacks/owner.yaml": owner("old") });
    await team.push({
      "stacks/bi.yaml": { components: { db: { ref: "owner/db" } }, links: fromMcp("db") },
    });
    await team.onMain({ "stacks/owner.yaml": owner("new") });
    expect((await team.job(["pr"])).stderr).toMatch(/generated\/bi.*both change/);
  });

  it("refuses to gate a branch that does not hold its base", async () => {
    const team = await opened();
    await team.onMain({ "notes.txt": "later" });
    expect(await team.job(["gate", "--base", "main"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("git merge main"),
    });
  });

  it.each([["links: ["], [{ name: "bad", components: { db: { type: "nope" } } }]])(
    "keeps the output of a stack that main has broken, and blames whoever touches it: %j",
    async (broken) => {
      const team = await startTeam({
        "stacks/s.yaml": shop("db", "cache"),
        "stacks/b.yaml": { name: "bad", ...shop("db") },
      });
      await team.onMain({ "stacks/b.yaml": broken }, { regenerate: false });
      await team.push({ "stacks/s.yaml": shop("db") });
      const { ok, changes, drift } = JSON.parse((await team.job(["pr", "--json"])).stdout);
      expect([
        ok,
        changes.filter(({ stack }) => stack !== "s"),
        drift.filter(({ path }) => path.includes("/bad/")),
      ]).toEqual([true, [], []]);
      await team.git("pull", "-q", "--ff-only", "origin", BRANCH);
      await team.push({ "stacks/b.yaml": `${team.repo.read("stacks/b.yaml")}\n# touched\n` });
      expect((await team.job(["pr"])).code).toBe(1);
    },
  );
});

describe("another forge", () => {
  it.each([["pr"], ["publish"]])("is refused by name in %s", async (command) => {
    const { job, hub } = await opened();
    expect(await job([command], { GITEA_ACTIONS: "true" })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is Gitea"),
    });
    expect(hub.requests).toEqual([]);
  });

  it("is not taken for a branch that has moved", async () => {
    const { job, hub } = await opened();
    hub.intercept = (line) => line.includes("/git/ref/") && [404, "Not Found"];
    expect(await job(["pr"])).toMatchObject({ code: 1, stderr: expect.stringContaining("Gitea") });
  });

  it("is not suspected when only the branch is gone", async () => {
    const { job, hub } = await opened();
    hub.intercept = (line) => line.endsWith(BRANCH) && [404, "Not Found"];
    expect(await job(["pr"])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("is gone"),
    });
  });
});

describe("a release", () => {
  const download = async ({ assets }, name) => {
    const { browser_download_url } = assets.find((each) => each.name === name);
    return (
      await fetch(browser_download_url, { headers: { authorization: `token ${TOKEN}` } })
    ).text();
  };

  it("is made anew for access that is not in the code, and again after a revert", async () => {
    const open = shop("metrics");
    const closed = {
      ...open,
      components: {
        ...open.components,
        mcp: { type: "mcp", attributes: { client_namespaces: ["a"] } },
      },
    };
    const { job, hub, repo, onMain } = await startTeam({ "stacks/s.yaml": open });
    for (const stack of [closed, open]) {
      await job(["publish"]);
      await onMain({ "stacks/s.yaml": stack });
    }
    await job(["publish"], { GITHUB_REF: "refs/heads/main" });
    expect(await download(hub.releases[0], "access.json")).toBe(
      repo.read("generated/s/access.json"),
    );
    expect(hub.releases.map(({ tag_name }) => tag_name)).toEqual([
      `${hub.releases[2].tag_name}-2`,
      expect.any(String),
      expect.any(String),
    ]);

    await git(repo.root, ["checkout", "-q", "HEAD~1"]);
    expect((await job(["publish"], { GITHUB_REF: "refs/heads/main" })).stdout).toMatch(
      /^unchanged/,
    );
  });

  it("lists the packages in its bundle with their licences, and names the image that is pushed", async () => {
    const { job, hub } = await startTeam({ "stacks/s.yaml": shop("cache") });
    expect((await job(["publish"])).stderr).toContain("image to ghcr.io/acme/platform/s-mcp");
    const { bomFormat, components, metadata } = JSON.parse(
      await download(hub.releases[0], "sbom.cdx.json"),
    );
    const names = components.map(({ name }) => name);
    expect([
      bomFormat,
      names.includes("iovalkey"),
      names.includes("denque"),
      names.includes("pg"),
    ]).toEqual(["CycloneDX", true, true, false]);
    expect(await download(hub.releases[0], "SHA256SUMS")).toContain(
      `${metadata.component.hashes[0].content}  server.mjs`,
    );
    expect(await download(hub.releases[0], "LICENSES.txt")).toMatch(
      /^iovalkey \S+ \(MIT\)\n=+\n\n[\s\S]{0,300}Permission is hereby granted/m,
    );
  });

  it("is refused for a bundle that no other job verified", async () => {
    const { job, hub } = await startTeam({ "stacks/s.yaml": {} });
    expect([(await job(["publish", "--verified", ""])).code, hub.releases]).toEqual([1, []]);
  });

  it("is refused when a package changed behind its lockfile, since the image would keep the old code", async () => {
    const files = filesOf("docs/own-tools.md");
    const tools = "templates/services/flags/tools.ts";
    const lock = { packages: { "node_modules/base": { version: "1.0.0", integrity: "h" } } };
    const { job, hub, repo } = await startTeam({
      ...files,
      [tools]: `import { BASE } from "base";\n${files[tools].replaceAll("`/flags/", "`${BASE}/")}`,
      "package-lock.json": JSON.stringify(lock),
      "node_modules/base/package.json": JSON.stringify({ name: "base", version: "1.0.0" }),
      "node_modules/base/index.js": 'export const BASE = "/v1";',
    });
    expect((await job(["publish"])).code).toBe(0);
    repo.write("node_modules/base/index.js", 'export const BASE = "/v2";');
    expect([(await job(["publish"])).stderr, hub.releases.length]).toEqual([
      expect.stringContaining("has another bundle"),
      1,
    ]);
    repo.write(
      "node_modules/base/package.json",
      JSON.stringify({ name: "base", version: "2.0.0" }),
    );
    expect((await job(["build"])).stderr).toContain(
      "base 2.0.0 is installed, and the lockfile has 1.0.0",
    );
  });
});
