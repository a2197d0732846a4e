import { isDeepStrictEqual } from "node:util";
import type { CoreAccess, Egress, Reviewed } from "../model.ts";
import type { Finding } from "./change.ts";
import { changedFields, compareLists, nameComparer, narrow, widen } from "./change.ts";

type Use = CoreAccess["credentials"][number];

const ADDRESS_ATTRIBUTES = ["host", "port", "url"];

export function compareVariables(before: Use[] = [], after: Use[] = [], verb: string): Finding[] {
  const nameOf = ({ variable, component }: Use): string => `${variable} (${component})`;
  const names = nameComparer(`the server now ${verb}`, `the server no longer ${verb}`);
  const others = {
    added: () => [],
    removed: () => [],
    subject: (use: Use) => `for ${nameOf(use)},`,
  };
  return [
    ...names(before.map(nameOf), after.map(nameOf)),
    ...compareLists(before, after, nameOf, others),
  ];
}

export function compareEgress(before: Reviewed, after: Reviewed): Finding[] {
  return compareLists(newEgress(after, before), newEgress(before, after), ({ to }) => to, {
    added: (is) => widen(`the server now reaches ${is.to} at ${way(is)}`),
    removed: (was) => narrow(`the server no longer reaches ${was.to} at ${was.address}`),
    subject: ({ to }) => `on the way to ${to},`,
    worded: ["address", "port", "namespace", "cidrs"],
    changed: (was, is) =>
      way(was) === way(is)
        ? []
        : [widen(`the server reaches ${is.to} at ${way(is)}, not ${way(was)}`)],
  });
}

/** Compares the components on both sides. An added or removed one is reported through its tools. */
export function compareComponents(before: Reviewed, after: Reviewed): Finding[] {
  return compareLists(before.components, after.components, ({ name }) => name, {
    added: () => [],
    removed: () => [],
    subject: ({ name }) => `on ${name},`,
    worded: ["attributes"],
    changed(was, is) {
      // A new address is reported under egress, unless the server could already connect to it.
      const moved = newEgress(before, after).some(({ to }) => to === is.name);
      const fields = changedFields(was.attributes, is.attributes, moved ? ADDRESS_ATTRIBUTES : []);
      return fields.length === 0 && moved
        ? undefined
        : fields.map((field) => widen(`on ${is.name}, ${field}`));
    },
  });
}

function newEgress({ egress: old = [] }: Reviewed, { egress = [] }: Reviewed): Egress[] {
  return egress.filter((each) => !old.some((other) => isDeepStrictEqual(each, other)));
}

function way({ address, namespace, cidrs }: Egress): string {
  const rule = cidrs?.join(", ") ?? (namespace ? `namespace ${namespace}` : "no network rule");
  return `${address} (${rule})`;
}
