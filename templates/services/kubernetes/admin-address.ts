import { type Settings, ToolError } from "gen-stack/runtime";
import { clusterOf } from "./kubeconfig/cluster.ts";
import { contextOf } from "./kubeconfig/context.ts";
import { IN_CLUSTER } from "./service-account.ts";

/** Where a component's requests go: its kubeconfig's server, or its `url`. */
export function routeOf(settings: Settings): { url: string; proxy?: string } {
  if (!settings.optional("kubeconfig")) {
    const url = settings.text("url");
    return { url: (URL.canParse(url) ? new URL(url).href : url).replace(/\/+$/, "") };
  }
  const { url, proxy } = clusterOf(contextOf(settings).cluster, settings);
  return { url, proxy: proxy?.url.origin };
}

/**
 * The settings that log in as the administrator: a token at the component's address, or a kubeconfig
 * of the administrator's own, to which the stack adds no address and no CA.
 */
export function asAdministrator(given: Settings): Settings {
  // The API server would take a client certificate before it looked at the token.
  const settings = given.with({ client_cert: undefined, service_account_dir: undefined });
  const stated = routeOf(settings);
  const kubeconfig = settings.optional("administrator_kubeconfig");
  if (kubeconfig === undefined) {
    if (stated.proxy === undefined) return settings;
    // A pull request can bring a kubeconfig, and with a proxy and a CA it could answer for any address.
    throw new ToolError("The stack's kubeconfig has a proxy-url, so no token was sent.", {
      next: "Give the administrator's own kubeconfig as GRANT_<COMPONENT>_KUBECONFIG.",
    });
  }
  const own = settings.with({
    kubeconfig,
    context: settings.optional("administrator_context"),
    ca_cert: undefined,
    tls_server_name: undefined,
  });
  const { url } = routeOf(own);
  // The in-cluster address stands for whichever cluster the server is deployed to.
  if (url === stated.url || IN_CLUSTER.test(stated.url)) return own;
  throw new ToolError(
    `The administrator's context is for ${url}, and ${settings.component} is at another address.`,
    { next: "Name a context of that cluster in GRANT_<COMPONENT>_CONTEXT." },
  );
}
