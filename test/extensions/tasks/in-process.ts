import { join } from "node:path";
import { anthropic } from "../../../templates/extensions/tasks/anthropic.ts";
import { httpMail } from "../../../templates/extensions/tasks/http-mail.ts";
import { tasks as tasksExtension } from "../../../templates/extensions/tasks/index.ts";
import { openai } from "../../../templates/extensions/tasks/openai.ts";
import { smtp } from "../../../templates/extensions/tasks/smtp.ts";
import { Environment } from "../../../templates/runtime/environment/environment.ts";
import { createRuntime } from "../../../templates/runtime/runtime.ts";
import { tempFolder } from "../../support/repo.ts";
import { plan } from "../../support/stacks.ts";

const TOOLS = {
  dark_factory: () => import("../../../templates/extensions/tasks/tools.ts"),
  grafana: () => import("../../../templates/services/grafana/tools.ts"),
  prometheus: () => import("../../../templates/services/prometheus/tools.ts"),
};

/** The stack's runtime in this process, which spares each test a bundle. */
export async function load(stack, world, more = {}) {
  const { services, limits, features } = plan(stack).plan;
  const { settings } = features.find((each) => each.extension?.folder === "tasks").extension;
  const { mail } = settings;
  const extension = tasksExtension({
    ...settings,
    providers: { anthropic, "openai-compatible": openai },
    mail: mail && { ...mail, send: mail.send.text === "smtp" ? smtp : httpMail },
  });
  const config = {
    stack: "s",
    limits,
    extensions: [extension],
    services: services.map(({ type, instances }) => ({
      type: type.name,
      tools: TOOLS[type.name],
      instances: instances.map((instance) => instance.config),
    })),
  };
  const MCP_AUDIT_FILE = join(tempFolder(), "audit");
  const environment = new Environment({ ...world.env, MCP_AUDIT_FILE, ...more });
  const runtime = await createRuntime(config, environment, () => {});
  const audit = [];
  runtime.pipeline.observers.push((_request, _label, record) => audit.push(record));
  const [additions] = runtime.additions;
  return {
    ...additions,
    audit,
    /** Runs a task and its chain, and gives the record of the first. */
    async run(task) {
      await additions.runTask(task);
      return world.runs(task)[0];
    },
    async call(tool, input = {}, caller = {}) {
      const { text } = await runtime.pipeline.call({
        caller: { name: "oncall", access: "write", ...caller },
        tool: `dark_factory_${tool}`,
        arguments: input,
      });
      return JSON.parse(text);
    },
  };
}
