import {
  type Comparison,
  comparesRights,
  emptyComparison,
  groupRights,
  type Links,
  type Right,
  summariseLinks,
} from "../../rights/index.ts";
import type { Call, Instance, TopologyComponent } from "../../runtime/for-extensions.ts";
import { isLoginRefused, linksAt } from "../../runtime/for-extensions.ts";
import type { Agent } from "./agent.ts";

export type RightsFinding = [
  kind: "excess_rights" | "missing_rights" | "unchecked",
  detail: string,
];

const CAN = { read: "can read", write: "can write to", other: "has rights on" };
const CANNOT = { read: "cannot read", write: "cannot write to", other: "lacks rights on" };

/** What the account should have now. A write switch changes the tools, and not the account. */
export function linksOf({ runtime }: Agent, { name, sub_components }: TopologyComponent): Links {
  const service = runtime.config.services.find(({ instances }) =>
    instances.some((each) => each.name === name),
  );
  const links = service?.instances.find((each) => each.name === name)?.links ?? [];
  const declared = sub_components.flatMap((sub) =>
    sub.scope ? [{ target: `${name}/${sub.name}`, scope: sub.scope }] : [],
  );
  return summariseLinks(name, service?.prefix ?? "", linksAt(links, Date.now()), declared);
}

/** The inspection that compares an account's rights with its links, if its service has one. */
export function rightsInspection(
  { service }: Instance,
  links: Links,
): ((call: Call) => Promise<RightsFinding[]>) | undefined {
  const { excessRights } = service;
  const expired = links.tools.length === 0;
  if (comparesRights(service)) {
    return async (call) => {
      const comparison = await service.compareRights(call, links).catch((error: unknown) => {
        if (expired && isLoginRefused(error)) return emptyComparison();
        throw error;
      });
      return word(comparison, links, call.reach.confined);
    };
  }
  if (expired) {
    return async () => [
      ["unchecked", "Its links have expired. Check by hand that its account was revoked."],
    ];
  }
  return (
    excessRights &&
    (async (call) => (await excessRights(call)).map((text) => ["excess_rights", text]))
  );
}

function word(comparison: Comparison, links: Links, confined: boolean): RightsFinding[] {
  const sentences = (rights: Right[], verbs: typeof CAN, why: string): string[] => {
    const all = groupRights(rights, links).map(({ effect, place, undeclared, names }) =>
      // A confined caller must not learn the names of undeclared parts of the backend.
      undeclared && confined
        ? `The account ${verbs[effect]} a part of ${links.component} that is not declared, ${why}.`
        : `The account ${verbs[effect]} ${place}, ${why}: ${names}.`,
    );
    return [...new Set(all)];
  };
  const excess = [
    ...sentences(comparison.excess, CAN, "beyond its links"),
    ...sentences(comparison.shared, CAN, "as every account can"),
  ];
  return [
    ...excess.map((text): RightsFinding => ["excess_rights", text]),
    ...sentences(comparison.missing, CANNOT, "as its links need").map(
      (text): RightsFinding => ["missing_rights", text],
    ),
    ...comparison.unchecked.map((text): RightsFinding => ["unchecked", text]),
  ];
}
