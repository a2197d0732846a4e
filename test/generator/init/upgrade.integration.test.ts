import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { expect, it } from "vitest";
import { generate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

const FIRST = "test/compatibility/first-init";
const ACTION = ".github/actions/gen-stack/action.yml";
const PUBLISH = ".github/workflows/gen-stack-publish.yml";
const DEPLOYED = ".github/workflows/gen-stack-deployed.yml";

/** A repository as the first release's `init` left it. */
async function released() {
  const files = readdirSync(FIRST).map((name) => [
    name === "action.yml" ? ACTION : `.github/workflows/${name}`,
    readFileSync(`${FIRST}/${name}`, "utf8"),
  ]);
  const repo = createRepo({
    ...Object.fromEntries(files),
    "stacks/s.yaml": shop("cache"),
    ".gitignore": "build\n*.env\n",
  });
  await generate(repo);
  return repo;
}

const upgrade = async (repo) => JSON.parse((await repo.cli(["upgrade", "--json"])).stdout);
const statusOf = ({ files }, path) => files.find((each) => each.path === path).status;

it("refreshes the first release's workflows, keeps an edit and the branch's name, and then has nothing to do", async () => {
  const repo = await released();
  repo.write(PUBLISH, repo.read(PUBLISH).replace("[main]", "[trunk]").replaceAll("\n", "\r\n"));
  const edited = repo.read(DEPLOYED).replace("ubuntu-latest", "ours");
  repo.write(DEPLOYED, edited);
  const report = await upgrade(repo);
  expect([ACTION, PUBLISH, DEPLOYED].map((path) => statusOf(report, path))).toEqual([
    "updated",
    "updated",
    "kept",
  ]);
  expect(repo.read(PUBLISH)).toBe(
    readFileSync("templates/text/init/gen-stack-publish.yml", "utf8").replace("[main]", "[trunk]"),
  );
  expect([repo.read(DEPLOYED), report.diagnostics]).toMatchObject([edited, [{ file: DEPLOYED }]]);

  rmSync(repo.path(DEPLOYED));
  const { files } = await upgrade(repo);
  expect(files.filter(({ status }) => status !== "unchanged")).toEqual([
    { path: DEPLOYED, status: "created" },
  ]);
});

it("moves the pin inside an action that was edited", async () => {
  const repo = await released();
  const edited = `${repo.read(ACTION)}# ours\n`;
  repo.write(
    ACTION,
    edited.replace("./gen-stack.tgz", `git+https://git.example.com/g.git#${"a".repeat(40)}`),
  );
  await upgrade(repo);
  expect([repo.read(ACTION), repo.has(".github/actions/gen-stack/gen-stack.tgz")]).toEqual([
    edited,
    true,
  ]);
});

it("shows a tool that the new version adds", async () => {
  const repo = await released();
  const older = repo.json("generated/s/access.json");
  older.tools = older.tools.filter(({ name }) => name !== "valkey_info");
  const text = JSON.stringify(older);
  const manifest = repo.json("generated/s/.manifest.json");
  manifest.files["access.json"] = createHash("sha256").update(text).digest("hex");
  repo.write("generated/s/access.json", text);
  repo.write("generated/s/.manifest.json", JSON.stringify(manifest));
  expect((await upgrade(repo)).changes).toEqual([
    { stack: "s", direction: "widen", text: "agents can now read cache: valkey_info" },
  ]);
  expect((await repo.cli(["--check"])).code).toBe(0);
});

it("writes nothing while a stack has errors", async () => {
  const repo = await released();
  repo.write("stacks/bad.yaml", "links: [");
  const before = repo.snapshot(".github");
  expect([(await upgrade(repo)).ok, repo.snapshot(".github")]).toEqual([false, before]);
});
