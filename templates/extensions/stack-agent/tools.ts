import { defineTool, PAGING } from "gen-stack/runtime";
import { stackAgent } from "./agent.ts";
import { detectDrift } from "./drift.ts";
import { asAnswer, runQuery } from "./query.ts";
import { runTest } from "./run-test.ts";
import { availableFields, dependentsOf, linksOf, structureOf } from "./structure.ts";

const COMPONENT = { type: "string", description: "A component's name." } as const;

const SOURCE = {
  type: "string",
  description: "all (default), type:T, namespace:N, group:G, or a component's name.",
} as const;

const SELECTION = {
  source: SOURCE,
  target: {
    type: "string",
    enum: ["component", "sub_components", "links_to", "links_from", "attributes"],
    description: "Which rows. links_to is outbound and links_from inbound. Default: component.",
  },
  where: {
    type: "object",
    description:
      "Conditions that must all hold. A key is field, field__contains, field__exists, " +
      "field__in, field__gt or field__lt.",
  },
} as const;

const COMMANDS = {
  command: {
    type: "string",
    minLength: 1,
    description:
      "A shell command for each row, where the stack allows one. {name}, {host}, {port} and " +
      "any attribute each become one literal word.",
  },
  on_success: { type: "string", description: "Runs after a command that exits 0." },
  on_failure: { type: "string", description: "Runs after any other." },
  verify_delay: { type: "number", minimum: 0, description: "Seconds to wait before on_success." },
  dry_run: { type: "boolean", description: "Show what would run, and run nothing." },
} as const;

export const queryTopology = defineTool(stackAgent, {
  name: "query_topology",
  title: "Query the stack's topology",
  description:
    "Finds components, their parts, links or attributes in the declared stack, and contacts no " +
    "backend. count is the number of all matches. With command, it runs that on each row.",
  access: "read",
  commands: true,
  input: {
    ...SELECTION,
    select: { type: "array", items: { type: "string" }, description: "The fields to return." },
    ...COMMANDS,
    ...PAGING,
  },
  async handler(input, call) {
    const runs = input.command ?? input.on_success ?? input.on_failure;
    return runs ? runTest(call, input) : runQuery(call.client.topology, input, call.limits);
  },
});

export const listComponents = defineTool(stackAgent, {
  name: "list_components",
  title: "List the stack's components",
  description:
    "Lists components with their type, namespace and this server's access to each. Start here " +
    "to learn the names.",
  access: "read",
  input: { source: SOURCE, ...PAGING },
  handler: async (input, { client, limits }) => runQuery(client.topology, input, limits),
});

export const getComponentLinks = defineTool(stackAgent, {
  name: "get_component_links",
  title: "Show a component's links",
  description: "Lists what a component depends on (outbound) and what uses it directly (inbound).",
  access: "read",
  input: {
    component: COMPONENT,
    direction: {
      type: "string",
      enum: ["outbound", "inbound", "both"],
      description: "Default: both.",
    },
    ...PAGING,
  },
  required: ["component"],
  async handler({ component, direction = "both", ...paging }, { client, limits }) {
    return asAnswer(linksOf(client.topology, component, direction), paging, limits);
  },
});

export const getStackStructure = defineTool(stackAgent, {
  name: "get_stack_structure",
  title: "Show the whole stack",
  description:
    "Gives an overview of the stack: counts by type, then each component with its parts and " +
    "what it depends on.",
  access: "read",
  input: PAGING,
  handler: async (paging, { client, limits }) => structureOf(client.topology, paging, limits),
});

export const getAvailableFields = defineTool(stackAgent, {
  name: "get_available_fields",
  title: "List the fields that a query can use",
  description:
    "Lists the fields of each target, for where and select. Name a component to see its own.",
  access: "read",
  input: { component: COMPONENT },
  handler: async ({ component }, { client }) => availableFields(client.topology, component),
});

export const getBlastRadius = defineTool(stackAgent, {
  name: "get_blast_radius",
  title: "Show what depends on a component",
  description:
    "Lists all that is affected when a component fails, directly or through others, nearest " +
    "first, each with its path to the component.",
  access: "read",
  input: {
    component: { type: "string", description: "A component's name, or component/sub_component." },
    ...PAGING,
  },
  required: ["component"],
  async handler({ component, ...paging }, { client, limits }) {
    return { component, ...asAnswer(dependentsOf(client.topology, component), paging, limits) };
  },
});

export const runTestTool = defineTool(stackAgent, {
  name: "run_test",
  title: "Check that components work",
  description:
    "Checks each selected row against the live system: by default with its service's own probe, " +
    "or with a reviewed check. With target links_to it checks all that the source depends on. " +
    "skipped means unknown, not healthy.",
  access: "read",
  commands: true,
  input: {
    ...SELECTION,
    check: { type: "string", description: "The name of a reviewed check from the stack file." },
    ...COMMANDS,
    ...PAGING,
  },
  handler: (input, call) => runTest(call, input),
});

export const detectDriftTool = defineTool(stackAgent, {
  name: "detect_drift",
  title: "Compare the declared stack with the live one",
  description:
    "Finds missing or undeclared databases, topics, queues, buckets and workloads, links that " +
    "are down, certificates near expiry, and accounts with more rights than their link needs.",
  access: "read",
  input: { source: SOURCE, ...PAGING },
  handler: (input, call) => detectDrift(call, input),
});
