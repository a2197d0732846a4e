import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startFakeHttp } from "../../support/fake-http.ts";
import { run, tempFolder } from "../../support/repo.ts";
import { MODEL_KEY, startModel } from "./model.ts";

export const HOOK_TOKEN = "hook-token-0123456789";
export const BOARDS_TOKEN = "boards-token-0123456789";

export const READ = ["prom_label_values", { label: "job" }];
export const WRITE = ["grafana_create_annotation", { text: "Restarted." }];

/** A model, a backend, a webhook and a state folder of one test's own. */
export async function startWorld(script = () => ({ text: "All is well." })) {
  const world = { labels: ["api"], hookStatus: 200, state: tempFolder() };
  const model = await startModel(script);
  const backend = await startFakeHttp(({ method }) =>
    method === "POST" ? { id: 1 } : { status: "success", data: world.labels },
  );
  const hook = await startFakeHttp(({ path }, response) => {
    response.writeHead(world.hookStatus).end(`Answered ${path}`);
  });
  const env = {
    MODEL_KEY,
    MODEL_URL: model.url,
    BACKEND_URL: backend.url,
    BOARDS_TOKEN,
    HOOK: `${hook.url}/services/${HOOK_TOKEN}`,
    MCP_STATE_DIR: world.state,
  };
  const file = (task) => join(world.state, "tasks", `${task}.json`);
  return Object.assign(world, {
    model,
    env,
    file,
    runs: (task) => JSON.parse(readFileSync(file(task), "utf8")).runs,
    writes: () => backend.requests.filter(({ method }) => method === "POST"),
    hooks: () => hook.requests.map(({ body }) => JSON.parse(body)),
    async runTask({ bundle }, task, more = {}) {
      const args = [bundle, "--run-task", task];
      const { code, stderr } = await run(process.execPath, args, { env: { ...env, ...more } });
      const lines = stderr.split("\n").filter((line) => line.startsWith('{"version"'));
      return { code, stderr, audit: lines.map((line) => JSON.parse(line)) };
    },
  });
}

/** A reply that is held back until `open` is called. */
export function gate(reply) {
  let open;
  const opened = new Promise((resolve) => {
    open = () => resolve(reply);
  });
  return { opened, open };
}
