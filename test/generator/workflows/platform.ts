import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parse } from "yaml";
import { PACKAGE_ROOT } from "../../../generator/foundation/package-root.ts";
import { REPOSITORY, startGitHub } from "../../support/backends/github.ts";
import { commitAll, git } from "../../support/git.ts";
import { CLI, createRepo, mustRun } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";
import { createRegistry } from "../../support/workflow/machine.ts";
import { runWorkflow } from "../../support/workflow.ts";

/** Each job installs gen-stack, and most build and start a server. */
export const SLOW = 600_000;

/** A small stack that names the image that the workflow pushes. */
export function stackOf(name, ...links) {
  const stack = shop(...links);
  const image = `ghcr.io/${REPOSITORY}/${name}-mcp`;
  return {
    ...stack,
    components: { mcp: { type: "mcp", attributes: { image } }, ...stack.components },
  };
}

export const WRITE = { to: "db", access: "write" };
export const NO_WRITES = {
  "gen-stack.yaml": { version: 1, policy: [{ name: "no-writes", max_access: "read" }] },
};

/** Compares the result of each job, and shows the run's log if one differs. */
export function expectJobs(run, results) {
  expect(run.results, run.log).toEqual(results);
}
export const REVIEWED = { verify: "success", review: "success" };
export const REFUSED = { verify: "failure", review: "failure" };
export const PUBLISHED = { verify: "success", publish: "success" };

/** A copy of gen-stack's source, in `root` or else a new folder. */
export function copySource(root) {
  const copy = createRepo({}, root);
  const names = ["generator", "templates", "scripts", "LICENSE", "tsconfig.json"];
  for (const name of [...names, "package.json", "package-lock.json"]) {
    cpSync(join(PACKAGE_ROOT, name), copy.path(name), { recursive: true });
  }
  return copy;
}

/** Builds a copy of the source, and returns the path of its command. */
export async function buildCopy(copy) {
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), copy.path("node_modules"));
  await mustRun(process.execPath, ["scripts/build.mjs"], { cwd: copy.root });
  return copy.path("dist/cli.js");
}

/**
 * A team's clone after `init`, with its fake GitHub and image registry. Nothing is committed yet. The
 * methods do what a person does there, and run the workflow that GitHub would start.
 */
export async function startPlatform(files = {}, cli = CLI) {
  const hub = await startGitHub();
  const site = { hub, registry: createRegistry(), secrets: {}, env: {} };
  const repo = createRepo(files);
  const inClone = (...args) => git(repo.root, args);
  const atHub = (...args) => git(hub.bare, args);
  const genStack = (args, command = cli) =>
    mustRun(process.execPath, [command, ...args], { cwd: repo.root });
  const tip = (branch = "main") => atHub("rev-parse", `refs/heads/${branch}`);
  const numbers = new Map();

  await inClone("init", "-q", "-b", "main");
  // init only reads this address, to name the image.
  await inClone("remote", "add", "origin", `https://github.com/${REPOSITORY}.git`);
  await genStack(["init"]);
  await inClone("remote", "set-url", "origin", hub.bare);

  /** Null deletes. */
  function edit(changes) {
    for (const [name, content] of Object.entries(changes)) {
      if (content === null) rmSync(repo.path(name), { recursive: true });
      else repo.write(name, content);
    }
  }
  async function push(changes = {}) {
    edit(changes);
    const sha = await commitAll(repo.root);
    await inClone("push", "-q", "origin", "HEAD");
    return sha;
  }
  async function switchTo(branch, from = branch) {
    await inClone("fetch", "-q", "origin");
    await inClone("checkout", "-q", "-B", branch, `origin/${from}`);
  }
  /** As GitHub makes it: the base is the first parent. */
  async function mergeCommit(branch, ref, base = "refs/heads/main") {
    const head = await tip(branch);
    const tree = await atHub("merge-tree", "--write-tree", base, head);
    const sha = await atHub("commit-tree", tree, "-p", base, "-p", head, "-m", `Merge ${branch}`);
    await atHub("update-ref", ref, sha);
    return sha;
  }
  const onMain = async (file, event) =>
    runWorkflow(site, file, { ref: "refs/heads/main", sha: await tip(), ...event });

  return {
    ...site,
    repo,
    git: inClone,
    genStack,
    tip,
    edit,
    push,
    switchTo,
    startBranch: (branch) => switchTo(branch, "main"),
    /** Regenerates, and pushes the current branch. No workflow runs. */
    async pushGenerated(changes = {}) {
      edit(changes);
      await genStack(["generate"]);
      return push();
    },
    /** Opens the branch's pull request, or runs its checks again. */
    async review(branch) {
      if (!numbers.has(branch)) numbers.set(branch, numbers.size + 1);
      const number = numbers.get(branch);
      const side = async (ref) => ({ ref, sha: await tip(ref), repo: { full_name: REPOSITORY } });
      const pull_request = { number, head: await side(branch), base: await side("main") };
      const ref = `refs/pull/${number}/merge`;
      const run = await runWorkflow(site, "gen-stack-pr.yml", {
        name: "pull_request",
        ref,
        sha: await mergeCommit(branch, ref),
        payload: { number, pull_request },
      });
      const comments = hub.comments.filter(({ issue }) => issue === number);
      return { ...run, comments: comments.map(({ body }) => body) };
    },
    /** Queues the branches in order, and runs the checks of the last. */
    async enqueue(...branches) {
      let [sha, base_sha, ref] = [await tip()];
      for (const branch of branches) {
        [base_sha, ref] = [sha, `refs/heads/gh-readonly-queue/main/${branch}`];
        sha = await mergeCommit(branch, ref, base_sha);
      }
      const payload = { merge_group: { base_sha, head_sha: sha } };
      return runWorkflow(site, "gen-stack-pr.yml", { name: "merge_group", ref, sha, payload });
    },
    merge: (branch) => mergeCommit(branch, "refs/heads/main"),
    publish: () => onMain("gen-stack-publish.yml", { name: "push" }),
    checkDeployed: (stack, url) =>
      onMain("gen-stack-deployed.yml", { name: "workflow_dispatch", inputs: { stack, url } }),
    fileAt: (branch, path) => atHub("show", `${branch}:${path}`),
    /** The image that a stack's Deployment on main names. */
    async imageOf(stack) {
      const text = await atHub("show", `main:generated/${stack}/deploy/deployment.yaml`);
      return parse(text).spec.template.spec.containers[0].image;
    },
    /** The tags of a stack's releases, newest first. */
    releasesOf: (stack) =>
      hub.releases
        .filter(({ draft, tag_name }) => !draft && tag_name.startsWith(`${stack}-`))
        .map(({ tag_name }) => tag_name),
  };
}
