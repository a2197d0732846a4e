import { type Json, takeWithin } from "gen-stack/runtime";
import type { AbstractCursor, Collection, Document } from "mongodb";
import type { CommandOptions } from "./connection.ts";
import type { JsonObject, MongoCall } from "./session.ts";

/** Numbers and patterns keep their BSON types. */
const EXACT = { promoteValues: false, bsonRegExp: true } as const;

const SAMPLE_SIZE = 50;
const DEEPEST_FIELD = 4;
const LARGE_NUMBER_AS_TEXT = /(?<!"\$number\w+":)"(-?[1-9]\d{15,18})"(?!:)/;

/** Reads a `raw` cursor no further than one result can show, and closes it on the server. */
export async function firstDocuments(
  { client, limits }: MongoCall,
  cursor: AbstractCursor<Document>,
  limit: number,
): Promise<{ documents: Json[]; truncated: boolean }> {
  const read: Json[] = [];
  let bytes = 0;
  for await (const document of cursor) {
    const json = client.documentToJson(document);
    const full = read.length === limit || bytes > limits.result_bytes;
    read.push(json);
    if (full) break;
    bytes += JSON.stringify(json).length;
  }
  const documents = takeWithin(read.slice(0, limit), limits);
  return { documents, truncated: documents.length < read.length };
}

/** For a query that matched nothing: says so if a 64-bit number in it was sent as a string. */
export function longAdvice(query: JsonObject | JsonObject[] = {}): { note?: string } {
  const [, digits] = LARGE_NUMBER_AS_TEXT.exec(JSON.stringify(query)) ?? [];
  if (!digits) return {};
  return {
    note: `"${digits}" matches only a string. For the number, write {"$numberLong": "${digits}"}.`,
  };
}

/** The fields of a collection's first documents, each with the types that it has there. */
export async function sampleFields(
  collection: Collection,
  options: CommandOptions,
): Promise<{ sampled: number; fields: { path: string; types: string }[] }> {
  const types = new Map<string, Set<string>>();
  const visit = (value: unknown, path: string, depth: number): void => {
    const type = typeOf(value);
    if (path) types.set(path, (types.get(path) ?? new Set<string>()).add(type));
    if (depth === DEEPEST_FIELD || (type !== "object" && type !== "array")) return;
    for (const [key, inner] of Object.entries(value ?? {})) {
      visit(
        inner,
        type === "array" ? `${path}[]` : [path, key].filter(Boolean).join("."),
        depth + 1,
      );
    }
  };
  let sampled = 0;
  for await (const document of collection.find({}, { ...options, ...EXACT, limit: SAMPLE_SIZE })) {
    visit(document, "", 0);
    sampled += 1;
  }
  return {
    sampled,
    fields: [...types].map(([path, all]) => ({ path, types: [...all].join("|") })),
  };
}

function typeOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  if (value instanceof Date) return "date";
  return typeof value === "object" && "_bsontype" in value ? `${value._bsontype}` : typeof value;
}
