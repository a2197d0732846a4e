import { createRemoteJWKSet, type JWTVerifyGetKey } from "jose";
import { isRecord } from "../../runtime/for-extensions.ts";

export const WAIT_MS = 5000;
/** A token with an unknown key makes the server fetch the keys again, but no more often than this. */
const REFETCH_MS = 2000;

interface Endpoints {
  keys: JWTVerifyGetKey;
  token: string | undefined;
}

/** Finds an issuer's endpoints on first use. A failed attempt is forgotten. */
export function discovery(issuer: string): () => Promise<Endpoints> {
  let found: Promise<Endpoints> | undefined;
  return () => {
    found ??= discover(issuer).catch((error: unknown) => {
      found = undefined;
      throw error;
    });
    return found;
  };
}

async function discover(issuer: string): Promise<Endpoints> {
  const url = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const reply = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(WAIT_MS) });
  const document: unknown = reply.ok && (await reply.json());
  if (!isRecord(document) || typeof document.jwks_uri !== "string") {
    throw new Error(`${url} answered ${reply.status} with no jwks_uri`);
  }
  if (document.issuer !== issuer) throw new Error(`the issuer calls itself ${document.issuer}`);
  const options = { timeoutDuration: WAIT_MS, cooldownDuration: REFETCH_MS };
  const token = typeof document.token_endpoint === "string" ? document.token_endpoint : undefined;
  return { keys: createRemoteJWKSet(new URL(document.jwks_uri), options), token };
}
