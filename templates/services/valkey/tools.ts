import { defineTool, fromBase64, LIMIT, textOrBase64 } from "gen-stack/runtime";
import { valkey } from "./client.ts";
import { keyInReach, send } from "./commands.ts";
import { readInfo } from "./inspection.ts";
import { keyScan, scanCount, scanPage } from "./scan.ts";
import { readHash, readValue, typeOf } from "./values.ts";

const KEY = {
  key: {
    type: "string",
    scope: { kind: "keyspace", encoding: "key_encoding" },
    description: "The whole key, with its prefix.",
  },
  key_encoding: {
    type: "string",
    enum: ["text", "base64"],
    description: "base64 for a key that was listed that way.",
  },
} as const;

const WINDOW = {
  cursor: { type: "string", description: "next_cursor from the previous page." },
  limit: LIMIT,
} as const;

export const valkeyInfo = defineTool(valkey, {
  name: "valkey_info",
  title: "Show Valkey server information",
  description:
    "Shows memory, clients, hit and eviction counts, persistence and replication. Start here " +
    "when the cache is slow, full or losing keys.",
  access: "read",
  unscoped: "The handler shows facts about the server, and no key.",
  input: {
    section: {
      type: "string",
      pattern: "^[a-z]+$",
      description: "Only one section: server, clients, memory, stats, replication and so on.",
    },
  },
  async handler({ section }, call) {
    return readInfo(call, section);
  },
});

export const valkeyDbsize = defineTool(valkey, {
  name: "valkey_dbsize",
  title: "Count Valkey keys",
  description:
    "Counts the keys that you may read. Use it to judge the size before scanning. If complete " +
    "is false, there are more than were counted.",
  access: "read",
  unscoped: "The handler counts only the keys in reach.",
  input: {},
  async handler(_input, call) {
    if (call.reach.confined)
      return scanCount(
        call,
        keyScan(call, {}, () => true),
      );
    return { keys: await send(call, "DBSIZE"), complete: true };
  },
});

export const valkeyScanKeys = defineTool(valkey, {
  name: "valkey_scan_keys",
  title: "Find Valkey keys",
  description:
    "Lists the keys that match a pattern, in no order and without blocking the server. While " +
    "truncated is true, call again with next_cursor, even after an empty page. A key may come twice.",
  access: "read",
  unscoped: "The handler lists only the keys in reach.",
  input: {
    pattern: { type: "string", description: "A glob over the whole key, such as session:*." },
    type: { type: "string", enum: ["string", "hash", "list", "set", "zset", "stream"] },
    ...WINDOW,
  },
  async handler(input, call) {
    const { items, ...rest } = await scanPage(call, keyScan(call, input, textOrBase64), input);
    return { keys: items, ...rest };
  },
});

export const valkeyGet = defineTool(valkey, {
  name: "valkey_get",
  title: "Read a Valkey key",
  description:
    "Reads a key of any type: string, hash, list, set, sorted set or stream. A large value " +
    'comes in pages; pass next_cursor for the next. Binary data comes as {"base64": ...}.',
  access: "read",
  input: { ...KEY, ...WINDOW },
  required: ["key"],
  async handler(input, call) {
    return readValue(call, keyInReach(call, input), input);
  },
});

export const valkeyTypeAndTtl = defineTool(valkey, {
  name: "valkey_type_and_ttl",
  title: "Show a Valkey key's type and expiry",
  description:
    "Shows whether a key exists, its type and the seconds until it expires (null for never), " +
    "without reading the value. Use it to check expiry.",
  access: "read",
  input: KEY,
  required: ["key"],
  async handler(input, call) {
    const key = keyInReach(call, input);
    const [type, ttl] = await Promise.all([typeOf(call, key), send(call, "TTL", key)]);
    return { exists: type !== "none", type, ttl_seconds: Number(ttl) < 0 ? null : ttl };
  },
});

export const valkeyHgetall = defineTool(valkey, {
  name: "valkey_hgetall",
  title: "Read a Valkey hash",
  description:
    "Reads the fields of a hash, such as a session. A large one comes in pages; pass " +
    "next_cursor for the next. A length of 0 means that the key does not exist.",
  access: "read",
  input: { ...KEY, ...WINDOW },
  required: ["key"],
  async handler(input, call) {
    return readHash(call, keyInReach(call, input), input);
  },
});

export const valkeySet = defineTool(valkey, {
  name: "valkey_set",
  title: "Set a Valkey key",
  description:
    "Stores a string under a key. It replaces any value of any type, and any expiry, so read " +
    "the key first if it may exist.",
  access: "write",
  destructive: true,
  idempotent: true,
  input: {
    ...KEY,
    value: { type: "string" },
    encoding: { type: "string", enum: ["text", "base64"], description: "Of value. Default: text." },
    ttl_seconds: { type: "integer", minimum: 1, description: "Default: it never expires." },
  },
  required: ["key", "value"],
  async handler(input, call) {
    const expiry = input.ttl_seconds ? ["EX", input.ttl_seconds] : [];
    const value = input.encoding === "base64" ? fromBase64("value", input.value) : input.value;
    await send(call, "SET", keyInReach(call, input), value, ...expiry);
    return { stored: true, ttl_seconds: input.ttl_seconds ?? null };
  },
});

export const valkeyDelete = defineTool(valkey, {
  name: "valkey_delete",
  title: "Delete a Valkey key",
  description:
    "Deletes one key for good, and says whether it existed. The key is literal, not a pattern. " +
    "Use it to drop a stale cache entry or a stuck lock.",
  access: "write",
  destructive: true,
  idempotent: true,
  input: KEY,
  required: ["key"],
  async handler(input, call) {
    return { deleted: (await send(call, "UNLINK", keyInReach(call, input))) === 1 };
  },
});
