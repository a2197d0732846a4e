import type { Caller } from "../define/caller.ts";
import type { InstanceConfig, LinkConfig } from "../define/config.ts";
import { linksAt } from "../define/expiry.ts";
import type { Service, Tool } from "../define/service.ts";
import type { Environment } from "../environment/environment.ts";
import { Settings } from "../environment/settings.ts";

/** One linked component: its links and its client. */
export class Instance {
  readonly name: string;
  readonly settings: Settings;
  readonly service: Service<unknown>;
  callsInFlight = 0;
  /** Set by an extension that supplies the client, perhaps one for each caller. */
  provide: ((caller: Caller) => Promise<unknown>) | undefined;
  readonly #links: LinkConfig[];
  #client: Promise<unknown> | undefined;

  constructor(
    config: InstanceConfig,
    service: Service<unknown>,
    tools: Tool[],
    environment: Environment,
  ) {
    environment.protect(config.secretVariables);
    this.name = config.name;
    this.service = service;
    this.settings = new Settings(config.name, config.attributes, environment, service.readUrl);
    this.#links = writesEnabled(config, environment)
      ? config.links
      : config.links.map((link) => withoutWrites(link, tools));
  }

  /** The links as they stand now, after the write switches and any expiry. */
  get links(): LinkConfig[] {
    return linksAt(this.#links, Date.now());
  }

  /** Opens the client on first use. A failed attempt is forgotten, so the next call tries again. */
  client(caller: Caller): Promise<unknown> {
    if (this.provide) return this.provide(caller);
    this.#client ??= Promise.resolve(this.settings)
      .then((settings) => this.service.connect(settings))
      .catch((error: unknown) => {
        this.#client = undefined;
        throw error;
      });
    return this.#client;
  }

  async close(): Promise<void> {
    if (this.#client) await this.service.close?.(await this.#client);
  }
}

function writesEnabled({ writeSwitches }: InstanceConfig, environment: Environment): boolean {
  return writeSwitches.every((name) => (environment.raw(name) ?? "true").toLowerCase() === "true");
}

function withoutWrites({ shell: _shell, ...link }: LinkConfig, tools: Tool[]): LinkConfig {
  const reads = new Set(tools.filter((tool) => tool.access === "read").map((tool) => tool.name));
  return { ...link, tools: link.tools.filter((name) => reads.has(name)) };
}
