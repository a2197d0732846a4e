import { SignJWT } from "jose";
import { expect, it } from "vitest";
import { checkTokens } from "../../templates/extensions/oidc/tokens.ts";

const issuer = "https://login.example.com";
const audience = "https://mcp.example.com/mcp";
const key = Buffer.alloc(32, 1);
const tokens = checkTokens({ issuer, audience, keys: () => key, metadata: "", log() {} });

/** Every token has a good signature, so only its claims can get it refused. */
async function identify(claims) {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const all = { iss: issuer, aud: audience, sub: "alice", scope: "mcp:read", exp, ...claims };
  return tokens.identify(await new SignJWT(all).setProtectedHeader({ alg: "HS256" }).sign(key));
}

it.each([
  ["another issuer", { iss: `${issuer}/other-tenant` }],
  ["another audience", { aud: `${audience}/other` }],
  ["no audience", { aud: undefined }],
  ["no expiry", { exp: undefined }],
  ["no subject", { sub: undefined }],
])("refuses a token with %s", async (_what, claims) => {
  await expect(identify(claims)).rejects.toMatchObject({ status: 401 });
});

it.each(["mcp:readers", "other:mcp:read", "mcp"])("does not take %s for mcp:read", (scope) =>
  expect(identify({ scope })).rejects.toMatchObject({ status: 403 }),
);

it.each([
  ["mcp:write", "write"],
  ["mcp:write-requests", "read"],
  ["other:mcp:write", "read"],
])("gives a token with mcp:read and %s the access %s", async (scope, access) => {
  expect(await identify({ scope: `mcp:read ${scope}` })).toMatchObject({ access });
});
