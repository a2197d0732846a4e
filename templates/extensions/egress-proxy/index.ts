import { unescape as decode } from "node:querystring";
import type { Extension, Router } from "../../runtime/for-extensions.ts";
import { Settings, setRouter } from "../../runtime/for-extensions.ts";
import { type ProxyServer, tunnelAgent } from "../../runtime/index.ts";
import { isDirect, portOf } from "./bypass.ts";
import { routedFetch } from "./fetch.ts";

/** Each value may hold a `${NAME}`. */
export type ProxyAttributes = Partial<
  Record<"url" | "no_proxy" | "username" | "password" | "ca_cert", string>
>;

/** Sends the server's HTTP and HTTPS requests through the stack's proxy. */
export function egressProxy(attributes: ProxyAttributes): Extension {
  return ({ environment }) => {
    environment.protectIn(attributes.password);
    const settings = new Settings("the proxy", attributes, environment);
    const plain = tunnelAgent(false, () => serverOf(settings));
    const secure = tunnelAgent(true, () => serverOf(settings));
    const router: Router = (url) => {
      if (isDirect(url.hostname, portOf(url), settings.optional("no_proxy") ?? ""))
        return undefined;
      // With url: ${HTTPS_PROXY:-}, one stack serves places with and without a proxy.
      if (!settings.optional("url")) return undefined;
      return url.protocol === "https:" ? secure : plain;
    };
    setRouter(router);
    // The libraries for OIDC and for models call the global fetch, and so may a team's own service.
    globalThis.fetch = routedFetch(globalThis.fetch, router);
    return {};
  };
}

function serverOf(settings: Settings): ProxyServer {
  const text = settings.text("url");
  // As in curl, a proxy with no scheme speaks plain HTTP.
  const written = text.includes("://") ? text : `http://${text}`;
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw settings.invalid("url", "an http or https URL");

  // HTTPS_PROXY often holds the login.
  const username = settings.optional("username") ?? decode(url.username);
  const password = settings.optional("password") ?? decode(url.password);
  const pair = username && Buffer.from(`${username}:${password}`).toString("base64");
  for (const secret of [password, pair]) settings.protect(secret);
  return { url, authorization: pair && `Basic ${pair}`, ca: settings.pem("ca_cert") };
}
