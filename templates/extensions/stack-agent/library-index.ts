import type { Prompt, Resource } from "../../runtime/for-extensions.ts";

/**
 * A caller gets the resources and prompts only if it has this tool, which reveals the same data.
 */
export const KEY_TOOL = "query_topology";

const JSON_TYPE = "application/json";

export const RESOURCES = [
  {
    uri: "stack://dna",
    name: "dna",
    description: "The whole stack in one read: components, data flows, schemas and API operations.",
    mimeType: JSON_TYPE,
  },
  {
    uri: "stack://guide/api",
    name: "guide",
    description: "How to query the topology and run tests.",
    mimeType: "text/markdown",
  },
  {
    uri: "stack://live/structure",
    name: "structure",
    description: "Each component with its parts and what it depends on.",
    mimeType: JSON_TYPE,
  },
  {
    uri: "stack://live/summary",
    name: "summary",
    description: "The stack's size and types, and how much of it this server reaches.",
    mimeType: JSON_TYPE,
  },
] as const satisfies Resource[];

/** Every argument but this one names a component. */
export const FREE_TEXT = "symptom";

const argument = (name: string, description: string): Prompt["arguments"][number] => ({
  name,
  description,
  required: true,
});

export const PROMPTS: Prompt[] = [
  {
    name: "check_logs",
    description: "Read a component's recent logs, and say what matters in them.",
    arguments: [argument("component_name", "The component whose logs to read.")],
  },
  {
    name: "diagnose_component",
    description: "Find why a component is unwell, and what else is affected.",
    arguments: [argument("component_name", "The component that seems unwell.")],
  },
  {
    name: "explain_stack",
    description: "Explain the stack to an engineer who is new to it.",
    arguments: [],
  },
  {
    name: "incident_response",
    description: "Work from a symptom to its cause, its impact and a proposed mitigation.",
    arguments: [argument(FREE_TEXT, "What was noticed.")],
  },
  {
    name: "run_validation",
    description: "Check that the stack is up and as declared.",
    arguments: [],
  },
  {
    name: "trace_data_flow",
    description: "Follow data from one component to another, and check each hop.",
    arguments: [
      argument("source", "Where the data starts."),
      argument("destination", "Where it ends."),
    ],
  },
];
