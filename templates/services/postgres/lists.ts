import { invalidInput } from "gen-stack/runtime";
import type { Parameter, Scalar } from "../../sql/index.ts";
import { type PostgresCall, readCatalog, readOnly } from "./session.ts";

/** A domain has the category, delimiter and output function of its base type. */
const TYPES = `
  select oid as id, format_type(oid, null) as name, typcategory = 'A' as is_array,
         typdelim as delimiter, typoutput::text ~ '(^|\\.)(jsonb?|vector|halfvec)_out$' as takes_json
  from pg_catalog.pg_type where oid = any ($1::oid[])`;

interface Type {
  id: number;
  name: string;
  is_array: boolean;
  delimiter: string;
  /** JSON itself, or a pgvector type, which is written like a JSON array. */
  takes_json: boolean;
}

/**
 * Writes each list as text of the type that its placeholder has. Only the server knows that type,
 * and a guess would go unnoticed: an empty array's `{}` is also an empty JSON object.
 */
export async function encodeLists(
  call: PostgresCall,
  database: string,
  sql: string,
  params: Parameter[],
): Promise<Scalar[]> {
  if (params.every(isScalar)) return params;
  const description = { sql, params: [], maxRows: 0, maxBytes: 0, describeOnly: true as const };
  const { parameterTypes } = await readOnly(call, database, description);
  const types = await readCatalog<Type>(call, database, TYPES, [arrayText(parameterTypes, ",")]);
  return params.map((value, index) => {
    if (isScalar(value)) return value;
    const type = types.find(({ id }) => id === parameterTypes[index]);
    if (type?.takes_json) return JSON.stringify(value);
    if (type?.is_array) return arrayText(value, type.delimiter);
    const place = `$${index + 1}`;
    throw invalidInput(
      `The value for ${place} is a list, and the SQL ${type ? `takes one ${type.name} there` : `has no ${place}`}.`,
      `Write = ANY(${place}) in place of IN (${place}), or cast it, as in ${place}::text[] or ${place}::jsonb.`,
    );
  });
}

function isScalar(value: Parameter): value is Scalar {
  return !Array.isArray(value);
}

function arrayText(items: Scalar[], delimiter: string): string {
  const quoted = items.map((item) =>
    item === null ? "NULL" : `"${`${item}`.replace(/["\\]/g, "\\$&")}"`,
  );
  return `{${quoted.join(delimiter)}}`;
}
