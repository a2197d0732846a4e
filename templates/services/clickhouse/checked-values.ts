import { invalidInput, type Json } from "gen-stack/runtime";
import { COLUMNS } from "./catalog.ts";
import { Misfit } from "./column-type.ts";
import { Encoder } from "./encode.ts";
import { type ClickhouseCall, readCatalog } from "./session.ts";

export interface Column {
  name: string;
  type: string;
  default_kind: string;
}

/** Keeps a query well under the server's default max_query_size. */
const MOMENTS_IN_A_QUERY = 4000;

/** Old versions print the start of 1970 as zeros. */
const changedMoments = (type: string): string => `
  select given, substring(toString(CAST(given AS ${type})), 1, 19) as stored
  from (select arrayJoin($1) as given)
  where stored != given and not (stored like '0000%' and given in ('1970-01-01', '1970-01-01 00:00:00'))
  limit 1`;

/** The values of one write to one table, each checked against its column before any is sent. */
export class CheckedValues {
  readonly columns: Column[];
  readonly #call: ClickhouseCall;
  readonly #types: Map<string, string>;
  /** By type and then by text, where each date or time was given. */
  readonly #moments = new Map<string, Map<string, string>>();
  #place = "";
  readonly #encoder = new Encoder(({ type, text }) => {
    const places = this.#moments.get(type) ?? new Map<string, string>();
    if (!places.has(text)) places.set(text, this.#place);
    this.#moments.set(type, places);
  });

  static async of(call: ClickhouseCall, database: string, table: string): Promise<CheckedValues> {
    return new CheckedValues(call, await readCatalog<Column>(call, COLUMNS, [database, table]));
  }

  private constructor(call: ClickhouseCall, columns: Column[]) {
    this.columns = columns;
    this.#call = call;
    this.#types = new Map(columns.map(({ name, type }) => [name, type]));
  }

  /** The JSON for a value. `source` says where it came from, such as `Row 2`. */
  encode(value: Json, column: string, source: string): string {
    const type = this.#types.get(column);
    // The server refuses a column or a table that it does not have, and says which.
    if (type === undefined) return JSON.stringify(value);
    this.#place = `${source} does not fit the column ${column}, whose type ${type}`;
    try {
      return this.#encoder.encode(value, type);
    } catch (error) {
      throw error instanceof Misfit ? unfit(`${this.#place} takes ${error.message}.`) : error;
    }
  }

  /** Asks the server whether it can hold each date and time that `encode` has met. */
  async confirmMoments(): Promise<void> {
    for (const [type, places] of this.#moments) {
      const texts = [...places.keys()];
      while (texts.length > 0) {
        const [changed] = await readCatalog<{ given: string; stored: string }>(
          this.#call,
          changedMoments(type),
          [texts.splice(0, MOMENTS_IN_A_QUERY)],
        );
        if (!changed) continue;
        const why = "That is outside its range, or skipped by its time zone.";
        throw unfit(`${places.get(changed.given)} cannot hold ${changed.given}. ${why}`);
      }
    }
  }
}

function unfit(message: string): Error {
  return invalidInput(
    message,
    "Nothing was written. Correct the value, and send the whole call again.",
  );
}
