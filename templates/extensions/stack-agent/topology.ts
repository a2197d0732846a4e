import type {
  Environment,
  Json,
  TopologyComponent,
  TopologyFile,
  TopologySubComponent,
} from "../../runtime/for-extensions.ts";
import { ACCESS_LEVELS, hasExpired, invalidInput } from "../../runtime/for-extensions.ts";

const MOST_LISTED = 60;

export interface End {
  text: string;
  component: TopologyComponent;
  sub: TopologySubComponent | undefined;
}

export interface Link {
  from: End;
  to: End;
  type: string;
}

/** An index of the declared stack. It holds no secrets, so a query cannot be used to guess one. */
export class Topology {
  readonly file: TopologyFile;
  readonly components: TopologyComponent[];
  readonly links: Link[];
  readonly #byName: Map<string, TopologyComponent>;
  readonly #touching = new Map<TopologyComponent, Link[]>();

  constructor(file: TopologyFile, environment: Environment) {
    this.file = file;
    this.components = file.components.map((each) => withValues(each, environment));
    this.#byName = new Map(this.components.map((each) => [each.name, each]));
    this.links = file.links.map(({ from, to, type }) => ({
      from: this.end(from),
      to: this.end(to),
      type,
    }));
    for (const component of this.components) this.#touching.set(component, []);
    for (const link of this.links) {
      for (const end of new Set([link.from.component, link.to.component])) {
        this.#touching.get(end)?.push(link);
      }
    }
  }

  find(name: string): TopologyComponent | undefined {
    return this.#byName.get(name);
  }

  component(name: string): TopologyComponent {
    const found = this.find(name);
    if (!found) throw unknown("component", name, this.#byName.keys());
    return found;
  }

  /** `component` or `component/sub_component`. */
  end(text: string): End {
    const [name = "", ...rest] = text.split("/");
    const component = this.component(name);
    const sub = component.sub_components.find((each) => each.name === rest.join("/"));
    if (sub || rest.length === 0) return { text, component, sub };
    throw unknown(
      "sub-component",
      text,
      component.sub_components.map((each) => `${name}/${each.name}`),
    );
  }

  outbound(component: TopologyComponent): Link[] {
    return this.#touching.get(component)?.filter(({ from }) => from.component === component) ?? [];
  }

  inbound(component: TopologyComponent): Link[] {
    return this.#touching.get(component)?.filter(({ to }) => to.component === component) ?? [];
  }
}

/** The highest access that the server has to any part of the component. */
export function accessTo({ access }: TopologyComponent): string {
  const held = access.map(accessNow);
  return ACCESS_LEVELS.findLast((level) => held.includes(level)) ?? "none";
}

export function accessNow(link: TopologyComponent["access"][number]): string {
  return hasExpired(link, Date.now()) ? "none" : link.access;
}

/** An error that lists the valid choices, the likely ones first. */
export function unknown(kind: string, given: string, valid: Iterable<string>): Error {
  const all = [...new Set(valid)];
  const start = given.toLowerCase().slice(0, Math.max(3, given.length - 2));
  const likely = all.filter((each) => each.toLowerCase().includes(start));
  const shown = [...new Set([...likely, ...all])].slice(0, MOST_LISTED);
  const more = all.length > shown.length ? `, and ${all.length - shown.length} more` : "";
  const choices = all.length > 0 ? `Use one of: ${shown.join(", ")}${more}.` : "There is none.";
  return invalidInput(`There is no ${kind} ${JSON.stringify(given)}.`, choices);
}

/** A linked component's variables as they are set here. One that is not set stays as written. */
function withValues(component: TopologyComponent, environment: Environment): TopologyComponent {
  if (component.access.length === 0) return component;
  const resolve = (value: Json | undefined): Json | undefined => {
    if (typeof value !== "string" || !value.includes("${")) return value;
    try {
      const text = environment.redactor.text(environment.resolve(value));
      return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : text;
    } catch {
      return value;
    }
  };
  const entries = Object.entries(component.attributes).map(([name, value]) => [
    name,
    resolve(value),
  ]);
  return { ...component, attributes: Object.fromEntries(entries) };
}
