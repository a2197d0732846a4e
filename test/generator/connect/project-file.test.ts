import { chmodSync, lstatSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { parse } from "jsonc-parser";
import { expect, it } from "vitest";
import { connectClient } from "../../../generator/commands/connect/connect.ts";
import { PACKAGE_ROOT } from "../../../generator/foundation/package-root.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp } from "../../support/stacks.ts";

const FILE = ".vscode/mcp.json";
const STACK = {
  components: { m: { type: "prometheus", attributes: { url: "${M_URL}", token: "${M_TOKEN}" } } },
  links: fromMcp("m"),
};

/** The git root, the package that installed gen-stack and the stack root all differ. */
function monorepo(files = {}) {
  const repo = createRepo({ ".git/HEAD": "", "ops/agents/stacks/s.yaml": STACK, ...files });
  mkdirSync(repo.path("ops/node_modules"));
  symlinkSync(PACKAGE_ROOT, repo.path("ops/node_modules/gen-stack"));
  const root = repo.path("ops/agents");
  const connect = (options) =>
    connectClient({ root, stack: "s", client: "vscode", write: true, ...options });
  return { ...repo, connect, entry: () => parse(repo.read(FILE)).servers.s };
}

it("names the installed copy, the root and the nearest .env from the project's folder", async () => {
  const repo = monorepo({ ".env": "", "ops/.env": "M_TOKEN=hunter2\n" });
  const { notes } = await repo.connect();
  expect(repo.entry()).toEqual({
    type: "stdio",
    command: "node",
    args: [
      "--",
      "${workspaceFolder}/ops/node_modules/gen-stack/dist/cli.js",
      "--root",
      "${workspaceFolder}/ops/agents",
      "serve",
      "s",
      "-e",
      "${workspaceFolder}/ops/.env",
    ],
  });
  expect(notes).toContain("Add M_URL to that file.");
  expect(notes.join()).not.toContain("hunter2");
});

it("writes into the folder that --project names", async () => {
  const repo = monorepo();
  await repo.connect({ client: "zed", project: repo.path("ops/agents") });
  expect(repo.json("ops/agents/.zed/settings.json").context_servers.s.args.slice(1, 4)).toEqual([
    "./../node_modules/gen-stack/dist/cli.js",
    "--root",
    ".",
  ]);
});

it("takes no other package named gen-stack for this one", async () => {
  const repo = monorepo({ "ops/agents/node_modules/gen-stack/dist/cli.js": "" });
  await repo.connect();
  expect(repo.entry().args[1]).toContain("/ops/node_modules/");
});

it.each([
  "",
  "// only a comment",
  "{}",
  '{"servers":{"other":{"command":"x"}},"inputs":[{"id":"mine"}]}',
  '\uFEFF{\r\n\t// first\r\n\t"servers": {\r\n\t\t"other": { "url": "http://a//b" }, // last\r\n\t},\r\n}\r\n',
  '{\n    "servers": {\n        "other": {} // why\n        /* off */\n    },\n    "inputs": [ // none\n    ]\n}',
])("only adds to %j, and changes nothing the second time", async (before) => {
  const repo = monorepo({ [FILE]: before });
  const { configuration } = await repo.connect();
  const after = repo.read(FILE);
  const errors = [];
  const merged = parse(after.replace("\uFEFF", ""), errors, { allowTrailingComma: true });
  expect([errors, merged.servers.s]).toEqual([[], configuration.servers.s]);
  expect(merged.inputs.slice(-2)).toEqual(configuration.inputs);
  const kept = [...after].reduce((at, char) => (char === before[at] ? at + 1 : at), 0);
  expect(kept).toBe(before.length);
  expect(/(?<!\r)\n/.test(after)).toBe(!before.includes("\r"));
  await repo.connect();
  expect(repo.read(FILE)).toBe(after);
});

it("keeps what the user added to its entry, and drops references that would hide the file's values", async () => {
  const repo = monorepo({ "dev.env": "" });
  await repo.connect();
  repo.write(
    FILE,
    repo.read(FILE).replace('"env": {', '"timeout": 5, // slow\n"env": {\n"TZ": "UTC", // logs'),
  );
  await repo.connect({ envFile: repo.path("dev.env") });
  expect(repo.entry().env).toEqual({ TZ: "UTC" });
  expect(repo.entry().args.at(-1)).toBe("${workspaceFolder}/dev.env");
  expect(repo.read(FILE)).toMatch(/"timeout": 5, \/\/ slow\n.*\n"TZ": "UTC" \/\/ logs\n/);
});

it.each([
  ['{ "servers": { "a": { "key": "hunter2" }', "not valid JSON"],
  ["<<<<<<< HEAD\n{}", "not valid JSON"],
  ["[]", "not an object"],
  ['{ "servers": null }', "not an object"],
  ['{ "inputs": {} }', "not a list"],
  ['{ "servers": {}, "servers": {} }', "twice"],
  ['{ "servers": { "s": { "command": "theirs" } } }', "another server"],
  ['{ "servers": { "s": { "args": ["--root", "./other", "serve", "s"] } } }', "another server"],
  [Buffer.from("{}", "utf16le").toString(), "not UTF-8"],
])("leaves %j as it is", async (before, cause) => {
  const repo = monorepo({ [FILE]: before });
  const error = await repo.connect().catch((thrown) => thrown);
  expect(error.message).toContain(cause);
  expect(JSON.stringify(error.diagnostics)).not.toContain("hunter2");
  expect(repo.read(FILE)).toBe(before);
});

it("adds beside another server's entry with --name, and replaces it with --force", async () => {
  const repo = monorepo({ [FILE]: '{ "servers": { "s": { "command": "theirs" } } }' });
  await repo.connect({ name: "ours" });
  expect(repo.entry().command).toBe("theirs");
  await repo.connect({ force: true });
  expect(repo.entry()).toEqual(repo.json(FILE).servers.ours);
});

it("keeps a linked file's link and mode", async () => {
  const repo = monorepo({ "shared.json": "{}" });
  chmodSync(repo.path("shared.json"), 0o600);
  symlinkSync("shared.json", repo.path(".mcp.json"));
  await repo.connect({ client: "claude-code" });
  expect(lstatSync(repo.path(".mcp.json")).isSymbolicLink()).toBe(true);
  expect(statSync(repo.path("shared.json")).mode & 0o777).toBe(0o600);
  expect(repo.json("shared.json").mcpServers.s).toBeDefined();
});

it.each([
  { client: "claude-desktop" },
  { envFile: "absent.env" },
  { envFile: ".env", url: "https://mcp.example.com" },
  { name: "a b" },
  { project: "absent" },
])("refuses %j as wrong usage", async (options) => {
  await expect(monorepo().connect(options)).rejects.toMatchObject({ exitCode: 2 });
});
