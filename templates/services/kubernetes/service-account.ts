import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Settings, ToolError } from "gen-stack/runtime";

const POD_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";
export const IN_CLUSTER = /^https:\/\/kubernetes\.default\.svc(\.cluster\.local)?(:443)?\/?$/;

/**
 * The service account's folder to log in from, if any. By default, the pod's token is sent only to
 * its own cluster.
 */
export function accountFolder(settings: Settings): string | undefined {
  if (settings.optional("token") || settings.optional("client_cert")) return undefined;
  const ownCluster = IN_CLUSTER.test(settings.text("url"));
  return settings.optional("service_account_dir") ?? (ownCluster ? POD_FOLDER : undefined);
}

/** Read for each request, because the kubelet replaces the token while the pod runs. */
export function bearerToken(settings: Settings): string | undefined {
  const folder = accountFolder(settings);
  if (!folder) return settings.optional("token");
  if (!/^https:/i.test(settings.text("url"))) {
    throw settings.invalid("url", "https, which a service account's token needs");
  }
  const token = readMounted(folder, "token");
  settings.protect(token);
  return token;
}

export function clusterCa(settings: Settings): string | undefined {
  const folder = accountFolder(settings);
  return folder && !settings.optional("ca_cert") ? readMounted(folder, "ca.crt") : undefined;
}

function readMounted(folder: string, name: string): string {
  try {
    return readFileSync(join(folder, name), "utf8").trim();
  } catch {
    throw new ToolError(`The service account's ${name} cannot be read from ${folder}.`, {
      next: "Ask the server's operator to mount it, or to set url and token outside a cluster.",
    });
  }
}
