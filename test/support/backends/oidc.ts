import { once } from "node:events";
import { createServer } from "node:http";
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import Provider from "oidc-provider";
import { freePort } from "./process.ts";

export const AUDIENCE = "https://mcp.example.com/mcp";
export const CLIENT_SECRET = "client/secret+1";

const EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";

async function newKey(kid) {
  const { privateKey } = await generateKeyPair("RS256", { extractable: true });
  return { kid, privateKey, jwk: { ...(await exportJWK(privateKey)), kid, alg: "RS256" } };
}

/** A real provider whose clients alice and bob get JWT access tokens, and whose client mcp exchanges them. */
export async function startOidc() {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const exchanges = [];
  let key;
  let handle;

  const sign = (claims) =>
    new SignJWT({
      iss: issuer,
      aud: AUDIENCE,
      sub: "alice",
      scope: "mcp:read",
      exp: Math.floor(Date.now() / 1000) + 600,
      ...claims,
    })
      .setProtectedHeader({ alg: "RS256", kid: key.kid })
      .sign(key.privateKey);

  async function exchange(context) {
    const { subject_token, audience } = context.oidc.params;
    const { sub } = decodeJwt(subject_token);
    exchanges.push(sub);
    context.status = sub === "barred" ? 400 : 200;
    const token = {
      access_token: await sign({ sub, aud: audience }),
      token_type: "Bearer",
      expires_in: 600,
    };
    context.body = sub === "barred" ? { error: "invalid_target" } : token;
  }

  async function rotate() {
    key = await newKey(`key-${Date.now()}`);
    const client = (client_id, grant) => ({
      client_id,
      client_secret: CLIENT_SECRET,
      grant_types: [grant],
      redirect_uris: [],
      response_types: [],
    });
    const provider = new Provider(issuer, {
      jwks: { keys: [key.jwk] },
      cookies: { keys: ["test"] },
      ttl: { ClientCredentials: 600 },
      clients: [
        client("alice", "client_credentials"),
        client("bob", "client_credentials"),
        client("mcp", EXCHANGE),
      ],
      extraTokenClaims: (_context, token) => ({ email: `${token.clientId}@example.com` }),
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: {
          getResourceServerInfo: () => ({
            scope: "mcp:read mcp:write other",
            accessTokenFormat: "jwt",
          }),
        },
      },
    });
    provider.registerGrantType(EXCHANGE, exchange, [
      "subject_token",
      "subject_token_type",
      "audience",
    ]);
    handle = provider.callback();
  }

  async function token(client, scope, resource = AUDIENCE) {
    const reply = await fetch(`${issuer}/token`, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${client}:${encodeURIComponent(CLIENT_SECRET)}`)}` },
      body: new URLSearchParams({ grant_type: "client_credentials", scope, resource }),
    });
    return (await reply.json()).access_token;
  }

  await rotate();
  const server = createServer((request, response) => handle(request, response));
  await once(server.listen(port, "127.0.0.1"), "listening");
  const stop = () => server.close().closeAllConnections();
  return { issuer, token, sign, rotate, exchanges, stop, settings: { issuer, audience: AUDIENCE } };
}
