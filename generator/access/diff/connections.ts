import { isDeepStrictEqual } from "node:util";
import { type Dns, type Network, USUAL_DNS } from "../../pipeline/stack/network.ts";
import type { CoreAccess, Egress, Reviewed } from "../model.ts";
import { saidByCautions } from "./cautions.ts";
import type { Finding } from "./change.ts";
import { changedFields, compareLists, nameComparer, narrow, unworded, widen } from "./change.ts";

type Use = CoreAccess["credentials"][number];

type Rule = Partial<Network> & { namespace?: string };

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
    worded: ["address", "port", "ports", "namespace", "pods", "cidrs", "via"],
    changed(was, is) {
      if (way(was) === way(is)) return [];
      const text = `the server reaches ${is.to} at ${way(is)}, not ${way(was)}`;
      const same = was.address === is.address && was.port === is.port && was.via === is.via;
      const withPorts = (egress: Egress): Rule => ({
        ...egress,
        ports: egress.ports ?? [egress.port],
      });
      return [same && isWithin(withPorts(is), withPorts(was)) ? narrow(text) : widen(text)];
    },
  });
}

export function compareDns(was: Dns = USUAL_DNS, is: Dns = USUAL_DNS): Finding[] {
  const others = unworded("for DNS,", was, is, ["namespace", "pods", "cidrs", "ports"]);
  if (ruleOf(was) === ruleOf(is)) return others;
  const text = `the server reaches DNS in ${ruleOf(is)}, not ${ruleOf(was)}`;
  return [isWithin(is, was) ? narrow(text) : widen(text), ...others];
}

/** Whether a rule is another with only ports taken away or labels added. */
function isWithin(is: Rule, was: Rule): boolean {
  return (
    is.namespace === was.namespace &&
    isDeepStrictEqual(is.cidrs, was.cidrs) &&
    (is.ports ?? []).every((port) => was.ports?.includes(port)) &&
    Object.entries(was.pods ?? {}).every(([key, value]) => is.pods?.[key] === value)
  );
}

/** Compares the components on both sides. An added or removed one is reported through its tools. */
export function compareComponents(before: Reviewed, after: Reviewed): Finding[] {
  return compareLists(before.components, after.components, ({ name }) => name, {
    added: () => [],
    removed: () => [],
    subject: ({ name }) => `on ${name},`,
    worded: ["attributes", "address_from", "runs_programs"],
    changed(was, is) {
      // A new address is reported under egress, unless the server could already connect to it.
      const moved = newEgress(before, after).some(({ to }) => to === is.name);
      const elsewhere = [...(moved ? ADDRESS_ATTRIBUTES : []), ...saidByCautions(was, is)];
      const fields = changedFields(was.attributes, is.attributes, elsewhere);
      return fields.length === 0 && elsewhere.length > 0
        ? undefined
        : fields.map((field) => widen(`on ${is.name}, ${field}`));
    },
  });
}

function newEgress({ egress: old = [] }: Reviewed, { egress = [] }: Reviewed): Egress[] {
  return egress.filter((each) => !old.some((other) => isDeepStrictEqual(each, other)));
}

function way(egress: Egress): string {
  return `${egress.address} (${egress.via ? `through ${egress.via}` : ruleOf(egress)})`;
}

function ruleOf({ namespace, pods, cidrs = [], ports }: Rule): string {
  const labels = Object.entries(pods ?? {}).map(([key, value]) => `${key}=${value}`);
  const inCluster = `namespace ${namespace}${pods ? `, pods ${labels.join(" ")}` : ""}`;
  const places = [...(namespace ? [inCluster] : []), ...cidrs].join(", ") || "no network rule";
  return ports ? `${places}, on port ${ports.join(" and ")}` : places;
}
