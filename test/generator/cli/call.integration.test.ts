import { spawn } from "node:child_process";
import { once } from "node:events";
import { beforeAll, expect, it } from "vitest";
import { ESCAPERS } from "../../../generator/foundation/text/escape.ts";
import { generate } from "../../../generator/index.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { CLI, createRepo } from "../../support/repo.ts";
import { fromMcp } from "../../support/stacks.ts";

const WRITE = ["call", "s", "create_note"];
const repo = createRepo({
  "apis/notes.json": JSON.stringify({
    openapi: "3.0.3",
    info: { title: "Notes", version: "1" },
    paths: {
      "/notes": {
        post: {
          operationId: "create_note",
          summary: "Create a note",
          responses: { 200: { description: "Done" } },
        },
      },
    },
  }),
  "stacks/s.yaml": {
    components: {
      notes: { type: "openapi", attributes: { url: "${NOTES_URL}", spec: "../apis/notes.json" } },
    },
    links: fromMcp({ to: "notes", access: "approve" }),
  },
});
let backend;

beforeAll(async () => {
  backend = await startFakeHttp(() => ({ done: true }));
  await generate({ root: repo.root });
  WRITE[2] = repo.json("generated/s/access.json").tools.find(({ writes }) => writes).name;
});

/** Calls the write on a real terminal, by way of util-linux's script, and types the answer when asked. */
async function atTerminal(answer, before = "") {
  backend.requests.length = 0;
  const command = before + [process.execPath, CLI, ...WRITE].map(ESCAPERS.shell).join(" ");
  const env = { ...process.env, NOTES_URL: backend.url };
  const child = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"], {
    cwd: repo.root,
    env,
  });
  let shown = "";
  child.stdout.on("data", (chunk) => {
    const wasAsked = shown.includes("[y/N]");
    shown += chunk;
    if (!wasAsked && shown.includes("[y/N]")) child.stdin.write(answer);
  });
  const [code] = await once(child, "close");
  return { code, shown, writes: backend.requests.length };
}

it("lists the tools with no variable set", async () => {
  const { code, stdout } = await repo.cli(["call", "s"]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/create_note +approve/)]);
});

it("writes once a person approves, and shows no audit line", async () => {
  const { shown, ...outcome } = await atTerminal("y\r");
  expect(outcome).toEqual({ code: 0, writes: 1 });
  expect(shown).toContain(`Allow ${WRITE[2]} on notes`);
  expect(shown).not.toContain('"hash"');
});

it.each([
  ["Enter", "\r"],
  ["Ctrl-C", "\x03"],
])("declines on %s", async (_key, answer) => {
  expect(await atTerminal(answer)).toMatchObject({
    code: 1,
    writes: 0,
    shown: expect.stringContaining("declined"),
  });
});

it("takes no approval from a pipe", async () => {
  expect(await atTerminal("y\r", "echo y | ")).toMatchObject({ code: 1, writes: 0 });
});

it("refuses with no terminal, and keeps the audit line on stderr", async () => {
  const { code, stdout, stderr } = await repo.cli(WRITE, {
    env: { NOTES_URL: backend.url },
    input: "y\n",
  });
  expect([code, stdout, stderr]).toEqual([
    1,
    expect.stringContaining("must approve"),
    expect.stringContaining('"hash"'),
  ]);
});
