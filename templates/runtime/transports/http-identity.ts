import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Caller } from "../define/caller.ts";
import type { ServerConfig } from "../define/config.ts";
import { messageOf } from "../define/errors.ts";
import { hasExpired } from "../define/expiry.ts";
import { sha256 } from "../environment/sha256.ts";
import { added, type Runtime } from "../runtime.ts";
import { HttpRefusal } from "./http-messages.ts";

const API_KEY = "MCP_API_KEY";

export type Identify = (request: IncomingMessage) => Promise<Caller>;

/** Throws when no credential is configured, so that the server never listens unguarded. */
export function createIdentify(runtime: Runtime): Identify {
  const tokens = added(runtime, "tokens");
  const keys: NonNullable<ServerConfig["keys"]> = [
    ...(runtime.config.keys ?? []),
    { name: "api_key", access: "write", variable: API_KEY },
  ];
  const ring = keys.map(({ variable, expires, ...caller }) => ({
    caller,
    expires,
    read: digestOf(runtime, variable),
  }));
  const usable = ring.flatMap(({ read }) => read()?.toString() ?? []);
  if (usable.length === 0 && !tokens) {
    const names = keys.map(({ variable }) => variable).join(" or ");
    throw new Error(`HTTP needs a key. Set ${names}, or its _FILE, to a long random value.`);
  }
  if (new Set(usable).size < usable.length) {
    throw new Error("Two callers have the same key, so neither can be told. Give each its own.");
  }
  return async (request) => {
    const [, presented] = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? "") ?? [];
    const given = digest(presented ?? "");
    const [match, twin] = ring.filter(({ read }) => {
      const key = read();
      return key && timingSafeEqual(given, key);
    });
    const expired = match && hasExpired(match, Date.now());
    if (match && !twin && !expired) return match.caller;
    if (presented && tokens && !match) return tokens.identify(presented);
    const plain = presented ? 'Bearer error="invalid_token"' : "Bearer";
    const message = expired
      ? `This key expired at ${match.expires}.`
      : "Send a valid key or token as Authorization: Bearer <key>.";
    throw new HttpRefusal(401, message, {
      "www-authenticate": tokens?.challenge() ?? plain,
    });
  };
}

/**
 * Rereads the key on each use, so that rotation works. An unreadable key matches no request, and
 * the error is logged once.
 */
function digestOf({ environment, log }: Runtime, variable: string): () => Buffer | undefined {
  let known: { key: string | undefined; digest?: Buffer } | undefined;
  return () => {
    try {
      const key = environment.read(variable);
      if (!known || key !== known.key) known = { key, ...(key && { digest: digest(key) }) };
    } catch (error) {
      if (!known || known.key) log(messageOf(error));
      known = { key: undefined };
    }
    return known.digest;
  };
}

function digest(text: string): Buffer {
  return Buffer.from(sha256(text));
}
