import type { ListedTool } from "../../runtime/for-extensions.ts";
import { PAGING } from "../../runtime/for-extensions.ts";

export const MOST_RESULTS = 20;
export const EVERY_TOOL = "*";

const CALL_INPUT: ListedTool["inputSchema"] = {
  type: "object",
  properties: {
    name: { type: "string", description: "A tool's name, from search_tools." },
    arguments: { type: "object", description: "Its arguments, as its input schema says." },
  },
  required: ["name"],
  additionalProperties: false,
};

const READS = { readOnlyHint: true, destructiveHint: false, idempotentHint: true };

export const SEARCH: ListedTool = {
  name: "search_tools",
  title: "Find a tool",
  description:
    "Finds this server's tools for databases, queues, metrics, logs and the like. Say in plain " +
    "words what you want to do, or give a tool's name. Returns the best matches, each with its " +
    "input schema and the tool to call it with.",
  inputSchema: {
    type: "object",
    properties: {
      query: {
        type: "string",
        minLength: 1,
        maxLength: 1000,
        description: "What you want to do, or * for all.",
      },
      limit: { type: "integer", minimum: 1, maximum: MOST_RESULTS, description: "Default: 5." },
      offset: PAGING.offset,
    },
    required: ["query"],
    additionalProperties: false,
  },
  annotations: READS,
};

export const CALL: ListedTool = {
  name: "call_tool",
  title: "Call a tool that reads",
  description: "Calls a tool that search_tools found. It cannot change anything.",
  inputSchema: CALL_INPUT,
  annotations: READS,
};

export const CALL_WRITE: ListedTool = {
  name: "call_write_tool",
  title: "Call a tool that writes",
  description: "Calls a tool that search_tools found and that changes something.",
  inputSchema: CALL_INPUT,
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: false },
};

export const SEARCH_TOOLS = [SEARCH.name, CALL.name, CALL_WRITE.name];
