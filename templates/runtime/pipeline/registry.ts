import type { Limits, LinkConfig, ServerConfig } from "../define/config.ts";
import { expiriesOf } from "../define/expiry.ts";
import { hasTool, type ListedTool, listTool } from "../define/listing.ts";
import { Reach } from "../define/reach.ts";
import { isRecord } from "../define/schema.ts";
import type { Tool } from "../define/service.ts";
import type { Environment } from "../environment/environment.ts";
import { Instance } from "./instance.ts";

export interface Route {
  instance: Instance;
  reach: Reach;
  /** The scopes that a call may use without approval. */
  unapproved: Reach;
  /** Set if any link needs approval. `always` means that no link grants the tool without it. */
  approval: { scopes: string; always: boolean } | undefined;
}

export interface Entry {
  tool: Tool;
  listed: ListedTool;
  /** The components that have the tool. */
  routes: Route[];
}

/** One service's tools, with the components that are linked for it. */
interface Loaded {
  tools: Tool[];
  instances: Instance[];
}

/** Joins the tool files with the links. A tool that no link grants has no entry. */
export class Registry {
  readonly instances: Instance[];
  readonly asksForApproval: boolean;
  readonly #services: Loaded[];
  readonly #limits: Limits;
  #entries = new Map<string, Entry>();
  #nextExpiry = Number.POSITIVE_INFINITY;

  constructor(services: Loaded[], limits: Limits) {
    this.#services = services;
    this.#limits = limits;
    this.instances = services.flatMap(({ instances }) => instances);
    this.#join();
    this.asksForApproval = [...this.#entries.values()].some(({ routes }) =>
      routes.some(({ approval }) => approval),
    );
  }

  /** The clock is read on each use, because a timer can fire late and let a call through. */
  get entries(): Map<string, Entry> {
    if (Date.now() >= this.#nextExpiry) this.#join();
    return this.#entries;
  }

  #join(): void {
    const now = Date.now();
    const expiries = expiriesOf(this.instances.flatMap(({ links }) => links));
    this.#nextExpiry = expiries.find((moment) => moment > now) ?? Number.POSITIVE_INFINITY;
    const entries = this.#services.flatMap(({ tools, instances }) =>
      tools.flatMap((tool): Entry[] => {
        const holders = instances.filter((each) => hasTool(each, tool.name));
        if (holders.length === 0) return [];
        const routes = holders.map((each) => route(each, tool));
        return [{ tool, routes, listed: listTool(tool, instances, this.#limits) }];
      }),
    );
    entries.sort((a, b) => (a.tool.name < b.tool.name ? -1 : 1));
    this.#entries = new Map(entries.map((entry) => [entry.tool.name, entry]));
  }
}

export async function loadRegistry(
  config: ServerConfig,
  environment: Environment,
): Promise<Registry> {
  const services: Loaded[] = [];
  for (const linked of config.services) {
    const tools = Object.values(await linked.tools()).filter(isTool);
    const service = tools[0]?.service;
    if (!service) continue;
    const instances = linked.instances.map(
      (each) => new Instance(each, service, tools, environment),
    );
    services.push({ tools, instances });
  }
  return new Registry(services, config.limits);
}

function route(instance: Instance, tool: Tool): Route {
  const grants = (link: LinkConfig): boolean => link.tools.includes(tool.name);
  const { links } = instance;
  const reach = new Reach(links, grants);
  const granting = links.filter(grants);
  const writes = tool.access === "write" || tool.commands;
  const asking = writes ? granting.filter((link) => link.access === "approve") : [];
  if (asking.length === 0) return { instance, reach, unapproved: reach, approval: undefined };
  const scopes = asking.map(({ target }) => target).join(" or ");
  const unapproved = new Reach(links, (link) => grants(link) && !asking.includes(link), asking);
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
