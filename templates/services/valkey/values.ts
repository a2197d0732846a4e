import {
  exactNumber,
  invalidInput,
  parseExactJson,
  ToolError,
  takeWithin,
  textOrBase64,
  wholeCharacters,
} from "gen-stack/runtime";
import { asBytes, asList, inPairs, send, type ValkeyCall } from "./commands.ts";
import type { Reply } from "./connection.ts";
import { scanPage } from "./scan.ts";

interface Window {
  cursor?: string;
  limit?: number;
}

type Reader = (call: ValkeyCall, key: Buffer, window: Window) => Promise<object>;

const show = (reply: Reply | undefined): unknown => textOrBase64(asBytes(reply));

const READERS: Record<string, Reader> = {
  string: readString,
  hash: readHash,
  set: readSet,
  list: readList,
  zset: readSortedSet,
  stream: readStream,
  "ReJSON-RL": readJson,
};

export async function typeOf(call: ValkeyCall, key: Buffer): Promise<string> {
  return asBytes(await send(call, "TYPE", key)).toString();
}

/** One page of a value of any type. */
export async function readValue(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const type = await typeOf(call, key);
  if (type === "none") return { type, exists: false, value: null };
  const reader = READERS[type];
  if (reader) return { type, ...(await reader(call, key, window)) };
  throw new ToolError(`The key holds a ${type}, a module's type that cannot be read here.`, {
    next: "Its type and time to live can still be read.",
  });
}

export async function readHash(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const { items, ...rest } = await scanPage<unknown[]>(
    call,
    {
      command: ["HSCAN", key],
      items: (batch) => inPairs(batch).map(([field, value]) => [show(field), show(value)]),
      nameOf: ([field]) => field,
    },
    window,
  );
  return { value: asFields(items), length: await send(call, "HLEN", key), ...rest };
}

async function readString(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const start = offset(window);
  const length = Number(await send(call, "STRLEN", key));
  const room = call.limits.result_bytes - 512;
  let bytes = asBytes(await send(call, "GETRANGE", key, start, start + room - 1));
  for (;;) {
    if (start + bytes.length < length) bytes = wholeCharacters(bytes);
    if (Buffer.byteLength(JSON.stringify(show(bytes))) <= room) break;
    bytes = bytes.subarray(0, Math.floor(bytes.length * 0.7));
  }
  return { value: show(bytes), length, ...continuation(start + bytes.length, length) };
}

async function readSet(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const { items, ...rest } = await scanPage(
    call,
    { command: ["SSCAN", key], items: (batch) => asList(batch).map(show) },
    window,
  );
  return { value: items, length: await send(call, "SCARD", key), ...rest };
}

async function readList(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const items = asList(await send(call, "LRANGE", key, ...range(call, window))).map(show);
  return indexed(call, window, items, await send(call, "LLEN", key));
}

async function readSortedSet(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const reply = await send(call, "ZRANGE", key, ...range(call, window), "WITHSCORES");
  const items = inPairs(reply).map(([member, score]) => ({
    member: show(member),
    score: exactNumber(asBytes(score).toString()),
  }));
  return indexed(call, window, items, await send(call, "ZCARD", key));
}

async function readStream(call: ValkeyCall, key: Buffer, window: Window): Promise<object> {
  const limit = window.limit ?? call.limits.rows;
  const reply = await send(call, "XRANGE", key, window.cursor ?? "-", "+", "COUNT", limit + 1);
  const entries = asList(reply)
    .map(asList)
    .map(([id, fields]) => ({
      id: asBytes(id).toString(),
      fields: inOrder(inPairs(fields).map(([field, value]) => [show(field), show(value)])),
    }));
  const value = takeWithin(entries.slice(0, limit), call.limits);
  const next = entries[value.length];
  const length = await send(call, "XLEN", key);
  return { value, length, truncated: next !== undefined, ...(next && { next_cursor: next.id }) };
}

async function readJson(call: ValkeyCall, key: Buffer): Promise<object> {
  return { value: parseExactJson(asBytes(await send(call, "JSON.GET", key)).toString()) };
}

/** An object where the names allow it: they may be binary, and in a stream they may repeat. */
function asFields(pairs: unknown[][]): object {
  const names = new Set(pairs.map(([name]) => name).filter((name) => typeof name === "string"));
  return names.size === pairs.length ? Object.fromEntries(pairs) : pairs;
}

/** A stream's fields have an order, and an object would move a name such as "7" to the front. */
function inOrder(pairs: unknown[][]): unknown {
  const fields = asFields(pairs);
  const moved = Object.keys(fields).some((name, index) => name !== pairs[index]?.[0]);
  return moved ? pairs : fields;
}

function offset({ cursor = "0" }: Window): number {
  if (/^\d{1,15}$/.test(cursor)) return Number(cursor);
  throw invalidInput("cursor is not valid for this key.", "Pass next_cursor exactly as it came.");
}

function range(call: ValkeyCall, window: Window): [number, number] {
  return [offset(window), offset(window) + (window.limit ?? call.limits.rows) - 1];
}

function indexed(call: ValkeyCall, window: Window, items: unknown[], length: Reply): object {
  const value = takeWithin(items, call.limits);
  return { value, length, ...continuation(offset(window) + value.length, Number(length)) };
}

function continuation(end: number, length: number): object {
  return end < length ? { truncated: true, next_cursor: String(end) } : { truncated: false };
}
