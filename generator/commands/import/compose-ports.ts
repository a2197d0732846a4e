import { isIP } from "node:net";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import type { ComposeVariables } from "./compose-variables.ts";
import {
  type Address,
  literal,
  portOf,
  type Setting,
  type Unpublished,
  unknown,
} from "./workload.ts";

export interface Mapping {
  /** The container's ports, both included. */
  first: number;
  last: number;
  /** The host's port for `first`. Undefined where Docker picks one. */
  published: Setting | undefined;
  host: string;
  /** Other machines can reach the port too. */
  everywhere: boolean;
  /** The host's ports that the mapping may take. */
  taken: number[];
}

export const LOOPBACK = "127.0.0.1";

/** A field ends at a colon, unless that is inside `${ }` or `[ ]`. */
const FIELD = /(?:\$\{[^}]*\}+|\[[^\]]*\]|[^:])*(?::|$)/g;
const LONGEST = 400;
const WIDEST_RANGE = 1000;

export function readMapping(entry: unknown, variables: ComposeVariables): Mapping[] {
  const [target = "", published = "", ip = ""] = isRecord(entry)
    ? [
        `${textOf(entry, "target")}/${textOf(entry, "protocol")}`,
        textOf(entry, "published"),
        textOf(entry, "host_ip"),
      ]
    : fieldsOf(textOf(entry), variables);
  const [range = "", protocol] = variables.expand(target).split("/");
  const [first, last = first] = range.split("-").map(portOf);
  if (!first || !last || protocol === "udp") return [];

  const setting = variables.setting(published, "the published port");
  const [start, end] = setting.value.split("-").map(portOf);
  const fixed = last > first ? start && literal(start) : start && !end && setting;
  const unset = setting.variable && setting.value === "" ? setting : undefined;
  const address = variables.expand(ip).replace(/[[\]]/g, "");
  const host = isIP(address) && !/^[0.:]+$/.test(address) ? address : LOOPBACK;
  const length = start ? Math.min((end ?? start) - start + 1, WIDEST_RANGE) : 0;
  const taken = Array.from({ length }, (_, offset) => (start ?? 0) + offset);
  const everywhere = !/^127\.|^::1$/.test(address);
  return [{ first, last, host, everywhere, taken, published: fixed || unset }];
}

/** A container's port as the host sees it. The last mapping wins, as an override file's should. */
export function publishedAddress(target: Unpublished, mappings: Mapping[]): Address {
  const { service, port, scaled } = target;
  const matching = mappings.filter(({ first, last }) => first <= port && port <= last);
  const mapping = matching.findLast(({ published }) => published);
  if (!mapping?.published) {
    const picked = unknown(`see docker compose port ${service} ${port}`);
    const unpublished = scaled && matching.length > 0 ? undefined : target;
    return { host: LOOPBACK, port: picked, unpublished };
  }
  const { host, published, first } = mapping;
  const shifted = port === first ? published : literal(Number(published.value) + port - first);
  return { host, port: shifted };
}

/** From the right: the container's port, the host's port, the host's address. */
function fieldsOf(text: string, variables: ComposeVariables): string[] {
  const split = (whole: string): string[] =>
    (whole.slice(0, LONGEST).match(FIELD) ?? []).filter(Boolean).map((f) => f.replace(/:$/, ""));
  const fields = split(text);
  const expanded = split(variables.expand(text));
  // One variable may hold several fields, such as 127.0.0.1:5432.
  return (expanded.length > fields.length ? expanded : fields).reverse();
}
