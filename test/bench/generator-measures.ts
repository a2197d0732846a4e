import { equal, ok } from "node:assert";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CLI, createRepo, mustRun } from "../support/repo.ts";
import { shop } from "../support/stacks.ts";
import { installPeers, VERSIONS } from "./peers.ts";
import { inTurns, timed } from "./turns.ts";

const BASE_URL = "http://127.0.0.1:8001";
/** Reading extra certificates adds the same time to every start, which would flatter a ratio. */
const env = { NODE_EXTRA_CA_CERTS: undefined };

/** The time of one run of Node into an empty `generated/`, whose content `check` then judges. */
async function timeRun({ repo, args, check }) {
  rmSync(repo.path("generated"), { recursive: true, force: true });
  const { ms } = await timed(() => mustRun(process.execPath, args, { cwd: repo.root, env }));
  check?.();
  return ms;
}

function fiveServices(count) {
  const stack = shop("db/orders", "cache", "metrics", "logs", "files");
  Object.assign(stack.components, { logs: { type: "loki" }, files: { type: "s3" } });
  const names = Array.from({ length: count }, (_, index) => `s${index}`);
  const repo = createRepo(Object.fromEntries(names.map((name) => [`stacks/${name}.yaml`, stack])));
  const check = () => {
    for (const name of names) equal(readdirSync(repo.path(`generated/${name}/tools`)).length, 5);
  };
  return { name: `gen-stack on ${count}`, repo, args: [CLI, "generate"], check };
}

async function openapi() {
  const folder = process.env.GEN_STACK_TEST_DATA;
  if (!folder) return "GEN_STACK_TEST_DATA is not set";
  const document = readFileSync(join(folder, "inputs/openapi/private-gpt.fastapi-3.1.json"));
  const operations = Object.values(JSON.parse(`${document}`).paths).flatMap(Object.keys).length;
  const repo = createRepo({
    "api.json": document,
    "stacks/s.yaml": {
      components: { api: { type: "openapi", attributes: { url: BASE_URL, spec: "../api.json" } } },
      links: [{ from: "mcp", to: "api", access: "write" }],
    },
  });
  const ours = {
    name: "gen-stack",
    repo,
    args: [CLI, "generate"],
    check: () => equal(repo.json("generated/s/access.json").tools.length, operations),
  };
  const program = (await installPeers())("openapi-mcp-generator/bin/openapi-mcp-generator.js");
  const peer = {
    name: `openapi-mcp-generator ${VERSIONS.generator}`,
    repo,
    args: [program, "--input", "api.json", "--output", "generated", "--base-url", BASE_URL],
    check: () => ok(repo.read("generated/src/index.ts").split("pathTemplate:").length > operations),
  };
  return inTurns([ours, peer], { rounds: 7 }, timeRun);
}

function oneStack() {
  const node = { name: "`node -e 0`", repo: createRepo(), args: ["-e", "0"] };
  return inTurns([fiveServices(1), node], { rounds: 11 }, timeRun);
}

function manyStacks() {
  return inTurns([fiveServices(1000), fiveServices(100)], { warmUp: 0, rounds: 1 }, timeRun);
}

export const GENERATOR_MEASURES = {
  openapi: { title: "Generate from an OpenAPI document", unit: "ms", most: 1.5, run: openapi },
  generate: { title: "Generate a stack of five services", unit: "ms", most: 8, run: oneStack },
  scale: { title: "Generate 1,000 stacks", unit: "ms", most: 11, run: manyStacks },
};
