import { createHttpClient, type HttpClient, jsonMessage, type Settings } from "gen-stack/runtime";
import { maskMessage } from "./mask.ts";
import { bearerToken, clusterCa } from "./service-account.ts";
import { contextOf, KubeconfigClient } from "./with-kubeconfig.ts";

export interface KubernetesClient extends HttpClient {
  /** The namespace of the kubeconfig's context, if there is one. */
  contextNamespace?(): string | undefined;
}

/** A client that logs in from the kubeconfig, the stack's own credentials or a service account. */
export function logIn(settings: Settings): KubernetesClient {
  if (settings.optional("kubeconfig")) {
    if (settings.optional("service_account_dir")) {
      throw settings.invalid("service_account_dir", "of use together with kubeconfig");
    }
    return new KubeconfigClient(settings, errorMessage);
  }
  if (settings.optional("context")) throw settings.invalid("context", "of use without kubeconfig");
  // Only a component with a kubeconfig has no url, so its variable must be empty.
  if (!settings.optional("url")) throw settings.invalid("kubeconfig", "set, and nor is url");
  return createHttpClient(settings, {
    authorize(): Record<string, string> {
      const token = bearerToken(settings);
      return token ? { authorization: `Bearer ${token}` } : {};
    },
    defaultCa: () => clusterCa(settings),
    errorMessage,
  });
}

/** For a call that names no namespace. It is used only if the links reach it. */
export function defaultNamespace(settings: Settings): string {
  return (settings.optional("kubeconfig") && contextOf(settings).namespace) || "default";
}

function errorMessage(body: string): string {
  return maskMessage(jsonMessage(body) ?? body);
}
