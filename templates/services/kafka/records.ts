import { isUtf8 } from "node:buffer";
import { exactNumber, formatTime, textOrBase64, wholeCharacters } from "gen-stack/runtime";
import type { Fetched, StoredRecord } from "kafkajs/src/broker/index.js";

/** The latest time that a date can show, in milliseconds. */
const LAST_TIME = 8.64e15;

/** What a consumer with read_committed sees: no transaction's markers, and no aborted messages. */
export function committed({ messages, abortedTransactions = [] }: Fetched): StoredRecord[] {
  let aborted = abortedTransactions;
  return messages.filter(({ offset, isControlRecord, batchContext }) => {
    const own = aborted.filter(
      ({ producerId, firstOffset }) =>
        producerId === batchContext?.producerId && BigInt(firstOffset) <= BigInt(offset),
    );
    if (isControlRecord) aborted = aborted.filter((each) => !own.includes(each));
    return !isControlRecord && !(batchContext?.inTransaction && own.length > 0);
  });
}

/** A message for a model, with its value cut to `mostBytes`. */
export function present(partition: number, record: StoredRecord, mostBytes: number): object {
  const { offset, key, value } = record;
  const ms = Number(record.timestamp ?? -1);
  const headers = Object.entries(record.headers ?? {}).map(([name, each]) => [
    name,
    showHeader(each),
  ]);
  const cut = value !== null && value.length > mostBytes;
  return {
    partition,
    offset: exactNumber(offset),
    time: ms >= 0 && ms <= LAST_TIME ? formatTime(BigInt(ms) * 1_000_000n) : null,
    key: bytes(key),
    value: cut ? start(value, mostBytes) : bytes(value),
    ...(cut && { value_cut_from_bytes: value.length }),
    ...(headers.length > 0 && { headers: Object.fromEntries(headers) }),
  };
}

/**
 * A header that repeats is a list. The driver collects headers in a plain object, so one called
 * `constructor` or the like comes as a list that starts with what every object inherits.
 */
function showHeader(given: Buffer | null | (Buffer | null)[]): unknown {
  const values = [given].flat().filter((each) => each === null || Buffer.isBuffer(each));
  return values.length === 1 ? bytes(values[0] ?? null) : values.map(bytes);
}

function bytes(value: Buffer | null): unknown {
  return value && textOrBase64(value);
}

function start(value: Buffer, length: number): unknown {
  const part = value.subarray(0, length);
  // The start of binary data may happen to be valid text.
  return isUtf8(value) ? wholeCharacters(part).toString() : { base64: part.toString("base64") };
}
