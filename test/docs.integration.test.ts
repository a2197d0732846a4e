import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { createProgram } from "../generator/cli/program.ts";
import { PACKAGE_ROOT } from "../generator/foundation/package-root.ts";
import { generate } from "../generator/index.ts";
import { blocksOf, filesOf } from "./support/docs.ts";
import { GIT_ENV } from "./support/git.ts";
import { serveHttp } from "./support/http-server.ts";
import { CLI, createRepo, mustRun } from "./support/repo.ts";
import { buildServer } from "./support/server.ts";
import { shop } from "./support/stacks.ts";

const PAGES = [
  "README.md",
  ...readdirSync("docs", { recursive: true }).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  ),
];

/** Stand-ins for the documents that a page's stack names and does not show. */
const DOCUMENTS = { spec: "everything/orders.openapi.yaml", tools: "everything/helpdesk.pin.json" };

const scriptsOf = (page) =>
  blocksOf(page).flatMap(({ language, text }) => (language === "sh" ? text : []));

function anchorsOf(page) {
  const headings = readFileSync(page, "utf8").match(/(?<=^#+ ).*/gm);
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function documentsFor(text) {
  const named = [...text.matchAll(/\b(spec|tools): "?([\w./-]+\.(?:json|ya?ml))/g)];
  return Object.fromEntries(
    named.map(([, key, name]) => [join("stacks", name), readFileSync(`stacks/${DOCUMENTS[key]}`)]),
  );
}

describe.each(PAGES)("%s", (page) => {
  it("has stacks that generate, commands that parse, and links that lead somewhere", async () => {
    const stacks = blocksOf(page).filter(({ title, text }) => !title && /^components:/m.test(text));
    const files = Object.assign(
      { "stacks/empty.yaml": "version: 1" },
      ...stacks.map(({ text }, index) => ({
        [`stacks/example-${index}.yaml`]: text,
        ...documentsFor(text),
      })),
      filesOf(page),
    );
    expect((await generate(createRepo(files))).ok).toBe(true);

    const commands = scriptsOf(page)
      .join("")
      .replaceAll("\\\n", "")
      .match(/(?<=(^|npx |=\S+ )gen-stack )[^|#>\n]*/gm);
    for (const line of commands ?? []) {
      const program = createProgram();
      for (const command of program.commands) command.action(() => {});
      const words = line
        .match(/'[^']*'|"[^"]*"|\S+/g)
        .map((word) => word.replace(/^['"]|['"]$/g, ""));
      expect(
        program.commands.map((each) => each.name()),
        line,
      ).toContain(words[0]);
      await program.parseAsync(words, { from: "user" });
    }

    for (const [, path, anchor] of readFileSync(page, "utf8").matchAll(
      /\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g,
    )) {
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(target), target).toBe(true);
      if (anchor) expect(anchorsOf(target), target).toContain(anchor);
    }
  });
});

it("runs the local steps of the way from an empty repository, and the library's example", async () => {
  const repo = createRepo(filesOf("docs/commands.md"));
  const [setUp, review] = scriptsOf("docs/gitops.md");
  const script = `gen_stack() { '${process.execPath}' '${CLI}' "$@"; }\n${setUp}${review}`;
  const options = { cwd: repo.root, env: GIT_ENV };
  const printed = await mustRun(
    "sh",
    ["-ec", script.replace(/^gen-stack/gm, "gen_stack")],
    options,
  );
  expect(printed).toContain("Agents' access is unchanged.");

  mkdirSync(repo.path("node_modules"));
  symlinkSync(PACKAGE_ROOT, repo.path("node_modules/gen-stack"));
  expect(await mustRun(process.execPath, ["check.mjs"], options)).toBe("0\n");
});

it("runs the curl example", async () => {
  const { url, key } = await serveHttp(await buildServer(shop("metrics")));
  const script = scriptsOf("docs/server.md").find((text) => text.startsWith("curl"));
  const env = { MCP_API_KEY: key, NO_PROXY: "127.0.0.1" };
  const printed = await mustRun("sh", ["-c", script.replace("http://127.0.0.1:8080/mcp", url)], {
    env,
  });
  expect(JSON.parse(printed).result.tools).toHaveLength(7);
});
