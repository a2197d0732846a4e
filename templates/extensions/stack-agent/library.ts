import type { Caller, CallRequest, Library } from "../../runtime/for-extensions.ts";
import { invalidInput, refusal, startOf } from "../../runtime/for-extensions.ts";
import type { Agent } from "./agent.ts";
import { readDna } from "./dna.ts";
import type { Viewer } from "./inspect.ts";
import { FREE_TEXT, KEY_TOOL, PROMPTS, RESOURCES } from "./library-index.ts";
import { structureOf, summaryOf } from "./structure.ts";
import { unknown } from "./topology.ts";

const LONGEST_SYMPTOM = 4000;

/** `texts` holds each prompt by its name, and the guide. */
export function createLibrary(agent: Agent, texts: Record<string, string>): Library {
  const { topology, runtime } = agent;
  const { pipeline, config } = runtime;
  const admits = (caller: Caller): boolean => pipeline.permits(caller, KEY_TOOL);
  const readers: Record<(typeof RESOURCES)[number]["uri"], (call: Viewer) => object> = {
    "stack://dna": readDna,
    "stack://guide/api": () => ({ text: texts.guide }),
    "stack://live/structure": ({ limits }) =>
      structureOf(topology, { limit: limits.max_rows }, limits),
    "stack://live/summary": () => summaryOf(topology),
  };

  async function read({ caller, tool: uri, signal }: CallRequest): Promise<object> {
    const resource = RESOURCES.find((each) => each.uri === uri);
    if (!resource || !admits(caller)) throw notAvailable(uri);
    const call = { client: agent, caller, limits: config.limits };
    return readers[resource.uri]({ ...call, signal: signal ?? new AbortController().signal });
  }

  async function prompt({ caller, tool: name, arguments: given }: CallRequest): Promise<object> {
    const found = PROMPTS.find((each) => each.name === name);
    if (!admits(caller)) throw notAvailable(name);
    if (!found)
      throw unknown(
        "prompt",
        name,
        PROMPTS.map((each) => each.name),
      );
    const values = new Map(
      found.arguments.map((each) => [each.name, argumentOf(each.name, given)]),
    );
    return { text: texts[name]?.replace(/<(\w+)>/g, (mark, key) => values.get(key) ?? mark) };
  }

  function argumentOf(name: string, given: Record<string, unknown>): string {
    const value = given[name];
    if (typeof value !== "string" || !value) throw invalidInput(`${name} is required.`, "Give it.");
    if (name !== FREE_TEXT) return topology.component(value).name;
    return JSON.stringify(startOf(value, LONGEST_SYMPTOM));
  }

  return {
    resources: (caller) => (admits(caller) ? [...RESOURCES] : []),
    prompts: (caller) => (admits(caller) ? PROMPTS : []),
    read: (request) =>
      pipeline.perform({ ...request, via: "resource" }, "resource", () => read(request)),
    prompt: (request) =>
      pipeline.perform({ ...request, via: "prompt" }, "prompt", () => prompt(request)),
    complete(caller, argument, typed) {
      if (argument === FREE_TEXT || !admits(caller)) return [];
      const names = topology.components.map(({ name }) => name);
      return names.filter((name) => name.toLowerCase().startsWith(typed.toLowerCase()));
    },
  };
}

function notAvailable(name: string): Error {
  return refusal(`${JSON.stringify(name)} is not available.`, "Use one from the server's list.");
}
