import { beforeAll, expect, it, vi } from "vitest";
import { startGitServer } from "../../support/backends/git-http.ts";
import { commitAll, git } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import {
  buildCopy,
  copySource,
  expectJobs,
  PUBLISHED,
  REVIEWED,
  SLOW,
  stackOf,
  startPlatform,
} from "./platform.ts";

vi.setConfig({ testTimeout: SLOW, hookTimeout: SLOW });

const SECRET = "token-that-reads-the-source";

let team;
let pin;

beforeAll(async () => {
  const home = createRepo();
  const source = copySource(home.path("node_modules/gen-stack"));
  const commit = await commitAll(source.root);
  const cli = await buildCopy(source);
  // The pin must hold although the branch has gone on, here to a gen-stack that cannot be built.
  await git(source.root, ["rm", "-q", "-r", "--cached", "scripts"]);
  await git(source.root, ["commit", "-q", "-m", "Later"]);
  const server = await startGitServer(source.path(".git"), SECRET);
  pin = `git+${server.url}#${commit}`;
  // npm records here where it installed a package from.
  const packages = { "node_modules/gen-stack": { resolved: pin } };
  home.write("node_modules/.package-lock.json", JSON.stringify({ packages }));

  team = await startPlatform({ "stacks/shop.yaml": stackOf("shop", "db", "cache") }, cli);
  team.env.GIT_SSL_CAINFO = server.caFile;
  await team.pushGenerated();
});

it("installs a pinned commit of a private repository in every job, with the secret", async () => {
  expect(Object.keys(team.repo.snapshot(".github/actions/gen-stack"))).toEqual(["action.yml"]);
  team.secrets.GEN_STACK_SOURCE_TOKEN = SECRET;
  await team.startBranch("revoke");
  await team.push({ "stacks/shop.yaml": stackOf("shop", "db") });
  const review = await team.review("revoke");
  expectJobs(review, REVIEWED);
  await team.merge("revoke");
  const publish = await team.publish();
  expectJobs(publish, PUBLISHED);
  expect(team.registry.pushes()).toEqual([await team.imageOf("shop")]);
  // GitHub masks a secret in a log, but not its base64 with a user name before it.
  const encoded = btoa(`x-access-token:${SECRET}`);
  expect(review.log + publish.log).not.toContain(encoded);
});

it.each([
  ["missing", undefined],
  ["wrong", "another-token"],
])("names the pin and the secret to set when the token is %s", async (_, secret) => {
  team.secrets.GEN_STACK_SOURCE_TOKEN = secret;
  const run = await team.publish();
  expectJobs(run, { verify: "failure", publish: "failure" });
  const error = `::error::Cannot fetch ${pin}. If it is private, set the secret GEN_STACK_SOURCE_TOKEN.`;
  for (const { log } of Object.values(run.jobs)) {
    expect(log).toContain(error);
    expect(log).not.toContain("command not found");
  }
});
