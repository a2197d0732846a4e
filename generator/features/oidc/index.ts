import { object, text } from "../../foundation/yaml/schema.ts";
import { defineFeature } from "../../pipeline/feature.ts";
import { serverSetting } from "../../pipeline/plan/server-setting.ts";
import { backendsOf } from "../../pipeline/plan/types.ts";
import { SERVER_PATH } from "../../pipeline/stack/stack.ts";
import { checkTokenExchange, refuseClaims } from "./checks.ts";

const OIDC = object(
  "Accept an issuer's access tokens that have the scope mcp:read, and mcp:write for writes.",
  {
    issuer: text("The issuer's URL, exactly as its tokens give it."),
    audience: text("The audience that a token must have, usually the URL of /mcp."),
    client_id: text("The server's own client at the issuer, for token exchange."),
    client_secret: text("Its secret, as ${NAME}."),
  },
  ["issuer", "audience"],
);

const TOKEN_EXCHANGE = object(
  "Call it with each caller's own token, exchanged at the OIDC issuer.",
  { audience: text("The audience to ask for."), scope: text("The scopes to ask for.") },
  ["audience"],
);

/** The caller name in `access.json` for everyone who signs in with a token. */
const CALLER = "oidc";

export const oidcFeature = defineFeature({
  attributes: { oidc: OIDC },
  componentKeys: { token_exchange: TOKEN_EXCHANGE },
  alsoAttributes: ["token_exchange"],
  plan({ stack, services, attributes: { oidc }, keysOf }) {
    if (stack.server.attributes.api_keys?.[CALLER]) {
      stack.source.error(
        [...SERVER_PATH, "api_keys", CALLER],
        `${CALLER} is a built-in caller.`,
        "Rename it.",
        "key",
      );
    }
    const exchanges = backendsOf({ services }).flatMap(({ component }) => {
      const exchange = keysOf(component).token_exchange;
      if (!exchange) return [];
      checkTokenExchange(stack.source, component, Boolean(oidc?.client_id && oidc.client_secret));
      return [{ component: component.name, audience: exchange.audience, scope: exchange.scope }];
    });
    if (!oidc) {
      refuseClaims(stack);
      return undefined;
    }

    const { issuer, audience, client_id, client_secret } = oidc;
    const settings = [
      ...serverSetting(stack, "url", issuer, "oidc", "issuer"),
      ...serverSetting(stack, "text", audience, "oidc", "audience"),
      ...serverSetting(stack, "text", client_id, "oidc", "client_id"),
      ...serverSetting(stack, "secret", client_secret, "oidc", "client_secret"),
    ];
    return {
      settings: settings.map((setting) => ({ ...setting, httpOnly: true })),
      destinations: [{ to: "oidc", address: issuer, path: [...SERVER_PATH, "oidc", "issuer"] }],
      extension: {
        folder: "oidc",
        settings: { audience, client_id, client_secret, issuer, exchanges },
      },
      callers: [{ name: CALLER, access: "write", issuer, audience, client_id, client_secret }],
      componentAccess(component) {
        const exchange = keysOf(component).token_exchange;
        return {
          token_exchange: exchange && { audience: exchange.audience, scope: exchange.scope },
        };
      },
      signsIn: true,
      paths: ["/.well-known/oauth-protected-resource"],
    };
  },
});
