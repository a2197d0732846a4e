import { isDeepStrictEqual } from "node:util";
import type { Json, Limits, TopologyComponent } from "../../runtime/for-extensions.ts";
import { invalidInput, page } from "../../runtime/for-extensions.ts";
import { type Fields, type Row, TARGETS, type Target } from "./rows.ts";
import { type Topology, unknown } from "./topology.ts";

export interface Query {
  source?: string;
  target?: Target;
  where?: Record<string, Json>;
  select?: string[];
}

export interface Paging {
  limit?: number;
  offset?: number;
}

type Test = (value: Json | undefined) => boolean;

const SOURCE_KINDS = ["type", "namespace", "group"] as const;

const OPERATORS: Record<string, (wanted: Json, key: string) => Test> = {
  contains: (wanted) => (value) =>
    Array.isArray(value)
      ? value.some((item) => equal(item, wanted))
      : isScalar(value) && `${value}`.toLowerCase().includes(`${wanted}`.toLowerCase()),
  exists(wanted, key) {
    if (typeof wanted !== "boolean") throw needs(key, "true or false");
    return (value) => (value !== undefined && value !== null) === wanted;
  },
  in(wanted, key) {
    if (!Array.isArray(wanted)) throw needs(key, "a list");
    return (value) => wanted.some((item) => equal(value, item));
  },
  gt: ordered((value, bound) => value > bound),
  lt: ordered((value, bound) => value < bound),
};

/** The rows that a query selects. Anything unknown in it is an error, never an empty result. */
export function selectRows(topology: Topology, query: Query): Row[] {
  const { source = "all", target = "component", where = {}, select = [] } = query;
  const known = fieldsOf(topology, target);
  const missing = select.find((field) => !known.includes(field));
  if (missing !== undefined) throw unknown(`field of ${target}`, missing, known);
  const tests = Object.entries(where).map(([key, wanted]) => condition(key, wanted, known, target));
  return componentsOf(topology, source)
    .flatMap((component) => TARGETS[target].rows(topology, component))
    .filter(({ fields }) => tests.every((test) => test(fields)));
}

export function runQuery(topology: Topology, query: Query & Paging, limits: Limits): object {
  const { select } = query;
  const rows = selectRows(topology, query).map(({ fields }) =>
    select?.length
      ? Object.fromEntries(select.map((name) => [name, own(fields, name) ?? null]))
      : fields,
  );
  return asAnswer(rows, query, limits);
}

/** `count` is the number of all matches, not only of this page. */
export function asAnswer<Item>(items: Item[], paging: Paging, limits: Limits): object {
  const { results, total, ...position } = page("results", items, paging, limits);
  return { results, count: total, ...position };
}

export function fieldsOf(
  topology: Topology,
  target: Target,
  among = topology.components,
): string[] {
  const { fields, rows } = TARGETS[target];
  if (target !== "attributes" && target !== "sub_components") return fields;
  const all = among.flatMap((component) => rows(topology, component));
  return [...new Set([...fields, ...all.flatMap((row) => Object.keys(row.fields))])];
}

export function componentsOf(topology: Topology, source: string): TopologyComponent[] {
  const { components } = topology;
  const named = topology.find(source);
  if (source === "all") return components;
  if (named) return [named];
  const sourcesOf = (kind: (typeof SOURCE_KINDS)[number]): string[] =>
    components.flatMap((each) => (each[kind] === undefined ? [] : `${kind}:${each[kind]}`));
  const kind = SOURCE_KINDS.find((each) => source.startsWith(`${each}:`));
  const found = components.filter((each) => kind && each[kind] === source.slice(kind.length + 1));
  if (found.length > 0) return found;
  if (kind) throw unknown("source", source, sourcesOf(kind));
  const forms = ["all", "type:<type>", "namespace:<namespace>", "group:<group>"];
  throw unknown("source", source, [...forms, ...components.map(({ name }) => name)]);
}

function condition(
  key: string,
  wanted: Json,
  known: string[],
  target: Target,
): (row: Fields) => boolean {
  if (known.includes(key)) return (row) => equal(own(row, key), wanted);
  const [, field = key, operator = ""] = /^(.+)__(.*)$/.exec(key) ?? [];
  if (!known.includes(field)) throw unknown(`field of ${target}`, field, known);
  const test = Object.hasOwn(OPERATORS, operator) && OPERATORS[operator]?.(wanted, key);
  if (!test) throw unknown("operator", operator, Object.keys(OPERATORS));
  return (row) => test(own(row, field));
}

function own(fields: Fields, name: string): Json | undefined {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

/** "5432" equals 5432, since a stack file may have either. */
function equal(value: Json | undefined, wanted: Json): boolean {
  if (isScalar(value) && isScalar(wanted)) return `${value}` === `${wanted}`;
  return isDeepStrictEqual(value ?? null, wanted);
}

function ordered(holds: (value: number, bound: number) => boolean): (typeof OPERATORS)[string] {
  const asNumber = (value: Json | undefined): number =>
    isScalar(value) && value !== "" && typeof value !== "boolean" ? Number(value) : Number.NaN;
  return (wanted, key) => {
    if (Number.isNaN(asNumber(wanted))) throw needs(key, "a number");
    return (value) => holds(asNumber(value), asNumber(wanted));
  };
}

function isScalar(value: Json | undefined): value is string | number | boolean {
  return value !== undefined && typeof value !== "object";
}

function needs(key: string, what: string): Error {
  return invalidInput(`${key} takes ${what}.`, "Correct it and call again.");
}
