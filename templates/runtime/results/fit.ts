import { isRecord } from "../define/schema.ts";
import { jsonSize, startOf } from "./bytes.ts";
import { takeWithin } from "./page.ts";

/**
 * Truncates a result to `maxBytes` as a last resort. The result stays valid JSON, and says that it
 * was truncated.
 */
export function fitResult(json: string, maxBytes: number): string {
  if (Buffer.byteLength(json) <= maxBytes) return json;

  const parsed: unknown = JSON.parse(json);
  const result = dropItems(isRecord(parsed) ? parsed : { result: parsed }, maxBytes);
  const notice = {
    truncated: true,
    cut: `Cut to fit ${maxBytes} bytes. For the rest, ask for fewer items or smaller parts.`,
  };
  let text = JSON.stringify({ ...result, ...notice });
  for (let most = maxBytes; Buffer.byteLength(text) > maxBytes; most = Math.floor(most * 0.75)) {
    const fields = Object.entries(result).map(([key, value]) => [key, shorten(value, most)]);
    text = JSON.stringify({ ...(most > 0 && Object.fromEntries(fields)), ...notice });
    if (most === 0) break;
  }
  return text;
}

/** Drops whole items from the end of the largest list, which leaves the others exact. */
function dropItems(result: Record<string, unknown>, maxBytes: number): Record<string, unknown> {
  const lists = Object.entries(result).flatMap(([key, items]) =>
    Array.isArray(items) && key !== "columns" ? [{ key, items, bytes: jsonSize(items) }] : [],
  );
  const [largest] = lists.sort((a, b) => b.bytes - a.bytes);
  if (!largest) return result;

  const otherBytes = jsonSize(result) - largest.bytes;
  const kept = takeWithin(largest.items, { result_bytes: maxBytes - otherBytes });
  const dropped = largest.items.length - kept.length;
  if (dropped === 0) return result;

  // The original offset or cursor would skip the dropped items, so it is corrected or removed.
  const { next_offset: offset, next_cursor: _cursor, ...rest } = result;
  const position = typeof offset === "number" && { next_offset: offset - dropped };
  return { ...rest, [largest.key]: kept, ...position };
}

function shorten(value: unknown, most: number): unknown {
  if (typeof value === "string") {
    const kept = startOf(value, most);
    const extra = value.length - kept.length;
    return extra > 32 ? `${kept}… [${extra} more characters]` : value;
  }
  const mostItems = Math.ceil(most / 8);
  if (Array.isArray(value)) {
    const kept = value.slice(0, mostItems).map((item) => shorten(item, most));
    const extra = value.length - kept.length;
    return extra > 0 ? [...kept, `… [${extra} more items]`] : kept;
  }
  if (!isRecord(value)) return value;
  const fields = Object.entries(value);
  const kept = fields.slice(0, mostItems).map(([key, item]) => [key, shorten(item, most)]);
  const extra = fields.length - kept.length;
  return Object.fromEntries(extra > 0 ? [...kept, ["…", `[${extra} more fields]`]] : kept);
}
