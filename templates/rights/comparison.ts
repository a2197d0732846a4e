import { type Call, describeScope, type Scope, type Service } from "../runtime/for-extensions.ts";
import type { Links } from "./links.ts";

const MOST_NAMED = 6;
const EFFECTS = ["write", "read", "other"] as const;

/** One thing that an account may do in a backend. */
export interface Right {
  effect: (typeof EFFECTS)[number];
  /** Where the right applies. Undefined means the whole component. */
  scope?: Scope;
  /** In the backend's own words, such as `INSERT on public.orders`. */
  name: string;
  /** What an administrator must do before `gen-stack grant` can change this right. */
  obstacle?: string;
}

/** The difference between an account's actual rights and those that its links need. */
export interface Comparison {
  missing: Right[];
  excess: Right[];
  /** Rights beyond the links that every account has, as through PUBLIC. */
  shared: Right[];
  /** What could not be read, each as a sentence. */
  unchecked: string[];
}

/** A curated service that describes its wanted rights. Drift uses this in place of `excessRights`. */
export interface ServiceWithRights<Client = unknown> extends Service<Client> {
  compareRights(call: Call<Client>, links: Links): Promise<Comparison>;
}

export function defineServiceWithRights<Client>(
  service: ServiceWithRights<Client>,
): Service<Client> {
  return service;
}

export function comparesRights(service: Service<unknown>): service is ServiceWithRights {
  return "compareRights" in service;
}

export function emptyComparison(): Comparison {
  return { missing: [], excess: [], shared: [], unchecked: [] };
}

/** Rights with one effect in one place, which share a sentence. */
export interface RightGroup {
  effect: Right["effect"];
  /** As a link would name it, if the stack declares it. */
  place: string;
  undeclared: boolean;
  names: string;
}

export function groupRights(rights: Right[], links: Links): RightGroup[] {
  return EFFECTS.flatMap((effect) => {
    const byPlace = new Map<string, { undeclared: boolean; names: Set<string> }>();
    for (const { scope, name } of rights.filter((right) => right.effect === effect)) {
      const target = scope ? targetOf(scope, links) : links.component;
      const place = target ?? `${scope && describeScope(scope)} of ${links.component}`;
      const group = byPlace.get(place) ?? { undeclared: !target, names: new Set() };
      group.names.add(name);
      byPlace.set(place, group);
    }
    return [...byPlace].map(([place, { undeclared, names }]) => ({
      effect,
      place,
      undeclared,
      names: abridge([...names]),
    }));
  });
}

function targetOf({ kind, name, within }: Scope, { declared }: Links): string | undefined {
  return declared.find(
    ({ scope }) =>
      scope.kind === kind && scope.name === name && scope.within?.name === within?.name,
  )?.target;
}

function abridge(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(", ")} and ${more} more` : names.join(", ");
}
