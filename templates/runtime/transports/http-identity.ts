import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Caller } from "../pipeline/pipeline.ts";
import type { Runtime } from "../runtime.ts";
import { HttpRefusal } from "./http-messages.ts";

const API_KEY = "MCP_API_KEY";

export type Identify = (request: IncomingMessage) => Caller;

/** Throws when no credential is configured, so that the server never listens unguarded. */
export function createIdentify({ environment }: Runtime): Identify {
  if (!environment.read(API_KEY)) {
    throw new Error(`HTTP needs a key. Set ${API_KEY} or ${API_KEY}_FILE to a long random value.`);
  }
  return (request) => {
    const [, presented] = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? "") ?? [];
    const key = environment.read(API_KEY);
    if (presented && key && timingSafeEqual(digest(presented), digest(key))) {
      return { name: "api_key" };
    }
    const challenge = presented ? 'Bearer error="invalid_token"' : "Bearer";
    throw new HttpRefusal(401, "Send a valid key as Authorization: Bearer <key>.", {
      "www-authenticate": challenge,
    });
  };
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
