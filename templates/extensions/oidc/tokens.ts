import { errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { Caller, TokenCheck } from "../../runtime/for-extensions.ts";
import { HttpRefusal, messageOf } from "../../runtime/for-extensions.ts";

export const SCOPES = { read: "mcp:read", write: "mcp:write" };

const CLOCK_SKEW_SECONDS = 5;
/** Error codes that mean that the issuer has failed, not that the token is invalid. */
const ISSUERS_FAULT = /^ERR_(JOSE_GENERIC|JWKS_TIMEOUT|JWKS_INVALID)$/;

interface Expected {
  issuer: string;
  audience: string;
  keys: JWTVerifyGetKey;
  /** Where the protected-resource metadata is, if the audience tells. */
  metadata: string;
  log(message: string): void;
}

export function checkTokens({ issuer, audience, keys, metadata, log }: Expected): TokenCheck {
  const challenge: TokenCheck["challenge"] = (error, scope = SCOPES.read) =>
    `Bearer ${error ? `error="${error}", ` : ""}scope="${scope}", resource_metadata="${metadata}"`;

  async function verify(text: string): Promise<JWTPayload> {
    try {
      const rules = { requiredClaims: ["exp", "sub"], clockTolerance: CLOCK_SKEW_SECONDS };
      return (await jwtVerify(text, keys, { issuer, audience, ...rules })).payload;
    } catch (error) {
      if (error instanceof errors.JOSEError && !ISSUERS_FAULT.test(error.code)) {
        const headers = { "www-authenticate": challenge("invalid_token") };
        throw new HttpRefusal(401, `The key or token is not valid: ${error.message}.`, headers);
      }
      log(`the keys of ${issuer} cannot be fetched: ${messageOf(error)}`);
      throw new HttpRefusal(503, "The OIDC issuer cannot be reached.", { "retry-after": "5" });
    }
  }

  async function identify(text: string): Promise<Caller> {
    const claims = await verify(text);
    // RFC 9068 has `scope`; Entra and Okta have `scp`, as text or as a list.
    const scopes = [claims.scope ?? claims.scp ?? []]
      .flat()
      .flatMap((each) => `${each}`.split(" "));
    if (!scopes.includes(SCOPES.read)) {
      const headers = { "www-authenticate": challenge("insufficient_scope") };
      throw new HttpRefusal(403, `The token lacks the scope ${SCOPES.read}.`, headers);
    }
    const access = scopes.includes(SCOPES.write) ? "write" : "read";
    return { name: `oidc:${claims.sub}`, access, token: { text, claims } };
  }

  return { identify, challenge };
}
