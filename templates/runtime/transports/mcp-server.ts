import { type ListToolsResult, Server } from "@modelcontextprotocol/server";
import type { Caller } from "../pipeline/pipeline.ts";
import type { Runtime } from "../runtime.ts";

/**
 * The SDK's low-level server, for one caller. Its `McpServer` would answer unknown tools and
 * invalid input by itself, where the audit log would not see them.
 */
export function createMcpServer({ config, pipeline }: Runtime, caller: Caller): Server {
  const server = new Server({ name: config.stack, version: "1" }, { capabilities: { tools: {} } });
  server.setRequestHandler(
    "tools/list",
    // The SDK's type wants mutable JSON, and the schemas are read-only.
    () => ({ tools: pipeline.list() }) as unknown as ListToolsResult,
  );
  server.setRequestHandler("tools/call", async ({ params }, context) => {
    const { outcome, text } = await pipeline.call({
      caller,
      tool: params.name,
      arguments: params.arguments ?? {},
      signal: context.mcpReq.signal,
    });
    return { content: [{ type: "text", text }], ...(outcome !== "ok" && { isError: true }) };
  });
  return server;
}
