import type { Extension, HttpRoute } from "../../runtime/for-extensions.ts";
import { clientsByCaller, type Exchange } from "./exchange.ts";
import { discovery } from "./issuer.ts";
import { checkTokens, SCOPES } from "./tokens.ts";

const METADATA = "/.well-known/oauth-protected-resource";

interface Settings {
  issuer: string;
  audience: string;
  client_id?: string;
  client_secret?: string;
  exchanges: Exchange[];
}

export function oidc(settings: Settings): Extension {
  return (runtime) => {
    const { environment, registry, config, log } = runtime;
    const { client_id = "", client_secret = "", exchanges } = settings;
    environment.protectIn(client_secret);
    // Resolved lazily: only HTTP needs the issuer and audience, so stdio can start without them.
    const resolved = lazy(() => {
      const issuer = environment.resolve(settings.issuer);
      const audience = environment.resolve(settings.audience);
      const resource = new URL(
        /^https?:/.test(audience) ? audience : `https://${publicHost(config.hosts)}/mcp`,
      );
      const endpoints = discovery(issuer);
      const tokens = checkTokens({
        issuer,
        audience,
        keys: async (...token) => (await endpoints()).keys(...token),
        metadata: resource.origin + METADATA + resource.pathname.replace(/\/$/, ""),
        log,
      });
      return {
        issuer,
        resource: /^https?:/.test(audience) ? audience : resource.href,
        endpoints,
        tokens,
      };
    });

    const exchanger = {
      endpoint: async () => (await resolved().endpoints()).token,
      authorization(): string {
        const pair = [client_id, client_secret].map((part) =>
          encodeURIComponent(environment.resolve(part)),
        );
        return `Basic ${btoa(pair.join(":"))}`;
      },
    };
    for (const exchange of exchanges) {
      const instance = registry.instances.find(({ name }) => name === exchange.component);
      if (instance) instance.provide = clientsByCaller(runtime, instance, exchange, exchanger);
    }

    const metadata: HttpRoute = {
      method: "GET",
      path: /^\/\.well-known\/oauth-protected-resource(\/.*)?$/,
      async answer() {
        const document = {
          resource: resolved().resource,
          authorization_servers: [resolved().issuer],
          scopes_supported: Object.values(SCOPES),
          bearer_methods_supported: ["header"],
        };
        return { status: 200, json: JSON.stringify(document) };
      },
    };
    return {
      routes: [metadata],
      tokens: {
        identify: (token) => resolved().tokens.identify(token),
        challenge: (...details) => resolved().tokens.challenge(...details),
      },
    };
  };
}

/** For an audience that is no URL: a name from outside the cluster, if the stack has one. */
function publicHost(hosts: string[]): string | undefined {
  const [service] = hosts.filter((host) => host.endsWith(".svc"));
  return hosts.find((host) => !`${service}.cluster.local`.startsWith(host)) ?? service;
}

function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= make();
    return value;
  };
}
