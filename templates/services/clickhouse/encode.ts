import type { Json } from "gen-stack/runtime";
import { type ColumnType, Misfit, parseElement, parseType } from "./column-type.ts";
import {
  encodeDate,
  encodeDateTime,
  encodeTime,
  isImpossibleDate,
  type Moment,
} from "./moments.ts";
import { encodeDecimal, encodeFloat, encodeInteger, ROUNDING } from "./numbers.ts";
import { unescaped } from "./rows.ts";

const UUID = /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i;

/**
 * Writes values as the JSON that ClickHouse reads for their columns. ClickHouse wraps, clamps or cuts
 * most values that do not fit and reports success, so each of those throws `Misfit` here.
 */
export class Encoder {
  readonly #onMoment: (moment: Moment) => void;
  readonly #types = new Map<string, ColumnType>();

  constructor(onMoment: (moment: Moment) => void) {
    this.#onMoment = onMoment;
  }

  encode(value: Json, typeText: string): string {
    const type = this.#types.get(typeText) ?? parseType(typeText);
    this.#types.set(typeText, type);
    const { name, parts } = type;
    const inner = parts.at(-1) ?? "";
    if (value === null && /^(Nullable|Variant|Dynamic)$/.test(name)) return "null";
    if (/^(Nullable|LowCardinality|SimpleAggregateFunction)$/.test(name))
      return this.encode(value, inner);
    if (value === null) throw new Misfit("no null. Leave the column out to get its default");
    if (name === "Array") return this.#array(value, inner);
    if (name === "Nested") return this.#array(value, `Tuple(${parts.join(", ")})`);
    if (name === "Tuple") return this.#tuple(value, parts);
    if (name === "Map") return this.#map(value, parts);
    if (name === "Variant") return this.#variant(value, parts);
    if (name === "JSON" || name === "Dynamic") return this.#document(value, parts);
    return this.#scalar(value, type);
  }

  #scalar(value: Json, type: ColumnType): string {
    const { name, parts } = type;
    const [, unsigned, bits] = /^(U?)Int(\d+)$/.exec(name) ?? [];
    if (bits) return encodeInteger(value, Number(bits), !unsigned);
    if (name === "Decimal") return encodeDecimal(value, Number(parts[0]), Number(parts[1]));
    const round = ROUNDING[name];
    if (round) return encodeFloat(value, round);
    if (/^Time(64)?$/.test(name)) return encodeTime(value, type);
    if (name.startsWith("Date")) {
      const [json, moment] = (name.includes("Time") ? encodeDateTime : encodeDate)(value, type);
      this.#onMoment(moment);
      return json;
    }
    if (name === "UUID" && !UUID.test(`${value}`)) throw new Misfit("32 hexadecimal digits");
    if (name.startsWith("Enum") && !parts.some((part) => isMember(value, part))) {
      throw new Misfit("one of its names");
    }
    if (name === "FixedString" && Buffer.byteLength(`${value}`) > Number(parts[0])) {
      throw new Misfit(`at most ${parts[0]} bytes`);
    }
    // The server itself refuses what does not fit the other types.
    return JSON.stringify(value);
  }

  #array(value: Json, itemType: string): string {
    if (!Array.isArray(value)) throw new Misfit("a list");
    return `[${value.map((item) => this.encode(item, itemType)).join()}]`;
  }

  #tuple(value: Json, parts: string[]): string {
    const elements = parts.map(parseElement);
    if (Array.isArray(value) && value.length === elements.length) {
      return `[${elements.map(({ type }, index) => this.encode(value[index] ?? null, type)).join()}]`;
    }
    const given = isObject(value) ? value : {};
    const complete = elements.every(({ name }) => name !== undefined && Object.hasOwn(given, name));
    if (!complete || Object.keys(given).length !== elements.length) {
      throw new Misfit(`exactly its ${elements.length} elements`);
    }
    return objectText(
      elements.map(({ name = "", type }) => [name, this.encode(given[name] ?? null, type)]),
    );
  }

  #map(value: Json, [keyType = "", valueType = ""]: string[]): string {
    if (!isObject(value)) throw new Misfit("an object");
    const entries = Object.entries(value).map(([key, item]): [string, string] => {
      const json = this.encode(key, keyType);
      return [json.startsWith('"') ? JSON.parse(json) : json, this.encode(item, valueType)];
    });
    return objectText(entries);
  }

  /** The server chooses the member from the value as it was given, so that is sent unchanged. */
  #variant(value: Json, members: string[]): string {
    const fitting = members.filter((member) => {
      // Another member would take a number or a list first, even one that does not fit it.
      if (member === "String") return typeof value === "string";
      try {
        return this.encode(value, member) !== "";
      } catch (error) {
        if (error instanceof Misfit) return false;
        throw error;
      }
    });
    if (fitting.length === 0) throw new Misfit("a value that fits one of its types");
    return this.#document(value, []);
  }

  /** The server infers the types here, except at the paths that the column declares. */
  #document(value: Json, parts: string[]): string {
    const paths = parts.map(parseElement).filter(({ name }) => name && name !== "SKIP");
    const check = (item: Json, path: string): void => {
      const declared = paths.find(({ name }) => `.${name}` === path);
      if (declared) this.encode(item, declared.type);
      else if (typeof item === "string" && isImpossibleDate(item)) {
        throw new Misfit("text like a date as a date, and the calendar has no such day or time");
      } else if (typeof item === "object" && item !== null) {
        for (const [key, child] of Object.entries(item)) check(child, `${path}.${key}`);
      }
    };
    check(value, "");
    return JSON.stringify(value);
  }
}

/** A JSON object from its keys and the JSON of their values. */
export function objectText(entries: [key: string, json: string][]): string {
  return `{${entries.map(([key, json]) => `${JSON.stringify(key)}:${json}`).join()}}`;
}

/** Whether a value is the name or the number in `'name' = 1`. */
function isMember(value: Json, member: string): boolean {
  const [, name = "", number] = /^'(.*)' = (-?\d+)$/s.exec(member) ?? [];
  return (
    `${value}` === number || value === unescaped(Buffer.from(name).toString("latin1")).toString()
  );
}

function isObject(value: Json): value is Record<string, Json> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
