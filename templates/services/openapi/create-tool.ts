import { type DerivedTool, defineTool, type Json, type Tool } from "gen-stack/runtime";
import { openapi } from "./client.ts";
import type { Operation } from "./operation.ts";
import { showReply } from "./show-reply.ts";
import { writeRequest } from "./write-request.ts";

export function createTool(tool: DerivedTool & { definition: Operation }): Tool {
  const { definition, ...declaration } = tool;
  const operation: Operation = definition;
  return defineTool(openapi, {
    ...declaration,
    async handler(input: Record<string, Json | undefined>, { client, limits, signal }) {
      const request = writeRequest(operation, input, declaration.input.body ?? {}, client.settings);
      const seeOther = declaration.access === "write";
      const reply = await client.http.send({ ...request, seeOther, signal });
      const paging = { limit: count(input.result_limit), offset: count(input.result_offset) };
      return showReply(operation, reply, paging, limits);
    },
  });
}

function count(value: Json | undefined): number | undefined {
  return typeof value === "number" ? value : undefined;
}
