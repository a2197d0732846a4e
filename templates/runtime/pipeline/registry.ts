import type { LinkConfig, ServerConfig } from "../define/config.ts";
import { hasTool, type ListedTool, listTool } from "../define/listing.ts";
import { isRecord } from "../define/schema.ts";
import type { Tool } from "../define/service.ts";
import type { Environment } from "../environment/environment.ts";
import { Instance } from "./instance.ts";
import { Reach } from "./reach.ts";

export interface Route {
  instance: Instance;
  reach: Reach;
  /** The reach of a call that no person has approved. */
  unapproved: Reach;
  /** The links that need approval, if any do, and whether there is no other. */
  approval: { scopes: string; always: boolean } | undefined;
}

export interface Entry {
  tool: Tool;
  listed: ListedTool;
  /** The components that have the tool. */
  routes: Route[];
}

export interface Registry {
  entries: Map<string, Entry>;
  instances: Instance[];
  asksForApproval: boolean;
}

/** Joins the tool files with the links. A tool that no link grants is not registered. */
export async function loadRegistry(
  config: ServerConfig,
  environment: Environment,
): Promise<Registry> {
  const entries: Entry[] = [];
  const instances: Instance[] = [];
  for (const linked of config.services) {
    const tools = Object.values(await linked.tools()).filter(isTool);
    const service = tools[0]?.service;
    if (!service) continue;
    const own = linked.instances.map((each) => new Instance(each, service, tools, environment));
    instances.push(...own);
    for (const tool of tools) {
      const routes = own
        .filter((each) => hasTool(each, tool.name))
        .map((each) => route(each, tool));
      if (routes.length === 0) continue;
      entries.push({ tool, routes, listed: listTool(tool, own, config.limits) });
    }
  }
  entries.sort((a, b) => (a.tool.name < b.tool.name ? -1 : 1));
  const asksForApproval = entries.some(({ routes }) => routes.some(({ approval }) => approval));
  return {
    entries: new Map(entries.map((entry) => [entry.tool.name, entry])),
    instances,
    asksForApproval,
  };
}

function route(instance: Instance, tool: Tool): Route {
  const grants = (link: LinkConfig): boolean => link.tools.includes(tool.name);
  const reach = new Reach(instance.links, grants);
  const granting = instance.links.filter(grants);
  const writes = tool.access === "write" || tool.commands;
  const asking = writes ? granting.filter((link) => link.access === "approve") : [];
  if (asking.length === 0) return { instance, reach, unapproved: reach, approval: undefined };
  const scopes = asking.map(({ target }) => target).join(" or ");
  const unapproved = new Reach(
    instance.links,
    (link) => grants(link) && !asking.includes(link),
    asking,
  );
  return {
    instance,
    reach,
    unapproved,
    approval: { scopes, always: asking.length === granting.length },
  };
}

function isTool(value: unknown): value is Tool {
  return isRecord(value) && typeof value.handler === "function" && "service" in value;
}
