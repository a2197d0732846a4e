import { describe, expect, it } from "vitest";
import { toolsOf } from "../../generator/pipeline/catalog/types.ts";
import { scopeInputsOf } from "../../templates/runtime/define/scope.ts";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { createRuntime } from "../../templates/runtime/runtime.ts";
import { exampleComponent, exampleInput, SERVICE_TYPES } from "../support/every-service.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { tempFolder } from "../support/repo.ts";
import { fromMcp, plan } from "../support/stacks.ts";

/** A variant has its base service's code. */
const CONFINABLE = SERVICE_TYPES.filter(({ name, service }) => name === service.folder).flatMap(
  (type) =>
    Object.keys(type.service.subComponents).map((kind) => ({ name: type.name, kind, type })),
);

/** The server of a write link to one sub-component, `ours`, and a count of the connections that it opens. */
async function startConfined(type, kind) {
  const backend = await startFakeHttp(() => ({}));
  const seen = { connections: 0 };
  backend.server.on("connection", (socket) => {
    seen.connections += 1;
    socket.destroy();
  });
  const { name_attribute = "name" } = type.service.subComponents[kind];
  const { component } = exampleComponent(type, backend.port);
  const sub_components = { ours: { type: kind, attributes: { [name_attribute]: "ours" } } };
  const { limits, services } = plan({
    components: { it: { ...component, sub_components } },
    links: fromMcp({ to: "it/ours", access: "write" }),
  }).plan;
  const linked = {
    type: type.name,
    tools: () => import(`../../templates/services/${type.name}/tools.ts`),
    instances: services[0].instances.map(({ config }) => config),
  };
  const environment = new Environment({
    PLANTED: "planted",
    MCP_AUDIT_FILE: `${tempFolder()}/audit`,
  });
  const { pipeline } = await createRuntime(
    { stack: "s", limits, services: [linked] },
    environment,
    () => {},
  );
  return { pipeline, seen };
}

describe.each(CONFINABLE)("$name confined to one $kind", ({ type, kind }) => {
  const tools = toolsOf(type);

  it("declares the scope of each tool, or says why it has none", () => {
    const silent = tools.filter((tool) => scopeInputsOf(tool).length === 0 && !tool.unscoped);
    expect(silent.map(({ name }) => name)).toEqual([]);
  });

  const marked = tools.flatMap((tool) => scopeInputsOf(tool).map((mark) => ({ tool, mark })));
  if (marked.length === 0) return;

  it("refuses each tool a foreign scope, and opens no connection", async () => {
    const { pipeline, seen } = await startConfined(type, kind);
    const caller = { name: "agent", access: "write" };
    for (const { tool, mark } of marked) {
      const { inputSchema } = pipeline.list(caller).find(({ name }) => name === tool.name);
      const foreign = { [mark.input]: "theirs", ...(mark.within && { [mark.within]: "theirs" }) };
      const input = { ...exampleInput(inputSchema), ...foreign };
      const { outcome, text } = await pipeline.call({ caller, tool: tool.name, arguments: input });
      expect([tool.name, outcome, JSON.parse(text).error]).toEqual([
        tool.name,
        "refused",
        expect.stringContaining("theirs"),
      ]);
    }
    expect(seen.connections).toBe(0);
  });
});
