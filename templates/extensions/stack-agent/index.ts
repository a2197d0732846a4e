/// <reference path="./markdown.d.ts" preserve="true" />

import type { Extension, TopologyFile } from "../../runtime/for-extensions.ts";
import type { Agent, Check } from "./agent.ts";
import { createLibrary } from "./library.ts";
import { metadataRoutes } from "./metadata.ts";
import { Topology } from "./topology.ts";

interface Settings {
  topology: TopologyFile;
  checks: Check[];
  /** The playbooks by name, and the guide. With none, there are no prompts and no resources. */
  prompts: Record<string, string>;
}

export function stackAgent({ topology, checks, prompts }: Settings): Extension {
  return (runtime) => {
    const agent: Agent = { runtime, checks, topology: new Topology(topology, runtime.environment) };
    const instance = runtime.registry.instances.find(({ name }) => name === "stack_agent");
    if (instance) instance.provide = async () => agent;
    const library = prompts.guide ? createLibrary(agent, prompts) : undefined;
    return { library, routes: metadataRoutes(runtime) };
  };
}
