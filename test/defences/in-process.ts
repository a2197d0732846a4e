import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_LIMITS } from "../../generator/pipeline/stack/server-schema.ts";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { createRuntime } from "../../templates/runtime/runtime.ts";
import { tempFolder } from "../support/repo.ts";

export const WRITER = { name: "writer", access: "write" };
export const READER = { name: "reader", access: "read" };

const service = { connect: () => ({}) };

/** A tool with no backend and no guard of its own, so that only the runtime can stop it. */
export function tool(name, access, more = {}) {
  return {
    name,
    access,
    service,
    title: name,
    description: name,
    input: { text: { type: "string" } },
    handler: async () => ({}),
    ...more,
  };
}

/** A runtime with one component, `notes`, whose one link grants every tool given. */
export async function load({ tools = [], link = {}, env = {}, ...config } = {}) {
  const instance = {
    name: "notes",
    attributes: {},
    secretVariables: ["NOTES_TOKEN"],
    writeSwitches: ["MCP_NOTES_WRITE_ACCESS"],
    links: [{ target: "notes", access: "write", tools: tools.map(({ name }) => name), ...link }],
  };
  const services = [{ type: "notes", tools: async () => tools, instances: [instance] }];
  const MCP_AUDIT_FILE = join(tempFolder(), "audit");
  const runtime = await createRuntime(
    { stack: "s", limits: DEFAULT_LIMITS, services, ...config },
    new Environment({ MCP_AUDIT_FILE, ...env }),
    () => {},
  );
  return {
    runtime,
    audit: () => readFileSync(MCP_AUDIT_FILE, "utf8"),
    call: (name, more) =>
      runtime.pipeline.call({ caller: WRITER, tool: name, arguments: {}, ...more }),
  };
}
