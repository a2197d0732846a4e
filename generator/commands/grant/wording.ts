import type { Links } from "../../../templates/rights/index.ts";
import { groupRights, type Right } from "../../../templates/rights/index.ts";
import { type Finding, narrow, widen } from "../../access/diff/change.ts";

const GAINS = { read: "can now read", write: "can now write to", other: "gains rights on" };
const LOSSES = {
  read: "can no longer read",
  write: "can no longer write to",
  other: "loses rights on",
};
const SHARED = { read: "can read", write: "can write to", other: "has rights on" };

/** Describes what applying would change, in the style of the access diff. */
export function wordChanges(
  account: string,
  state: { missing: Right[]; excess: Right[] },
  links: Links,
): Finding[] {
  const sentences = (rights: Right[], verbs: typeof GAINS): string[] =>
    groupRights(rights, links).map(
      ({ effect, place, names }) => `the account ${account} ${verbs[effect]} ${place}: ${names}`,
    );
  return [
    ...sentences(state.missing, GAINS).map(widen),
    ...sentences(state.excess, LOSSES).map(narrow),
  ];
}

export function wordShared(shared: Right[], links: Links): string[] {
  return groupRights(shared, links).map(
    ({ effect, place, names }) =>
      `Through PUBLIC or a group of every account, it ${SHARED[effect]} ${place}: ${names}. gen-stack does not change that.`,
  );
}
