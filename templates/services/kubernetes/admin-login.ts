import { setTimeout as sleep } from "node:timers/promises";
import { ToolError } from "gen-stack/runtime";
import type { Assignment } from "../../rights/index.ts";
import { routeOf } from "./admin-address.ts";
import { kubernetes } from "./client.ts";
import { compareRights } from "./compare.ts";

/** The authorizer learns of a change a moment after it is stored. */
const ATTEMPTS = 50;

/** Asks, with the ServiceAccount's token, whether the API server acts on its roles. Returns warnings. */
export async function proveRoles(assignment: Assignment, token: string): Promise<string[]> {
  const { administrator, links, signal } = assignment;
  administrator.protect(token);
  const client = await kubernetes.connect(administrator.withToken(token));
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt += 1) {
      const { missing, unchecked } = await compareRights({ client, signal }, links);
      if (missing.length === 0) return [...unchecked, ...(await checkOwnLogin(assignment))];
      await sleep(100);
    }
  } finally {
    client.close();
  }
  throw new ToolError("The roles are stored, but the API server does not act on them.", {
    next: "Check that it runs with --authorization-mode=RBAC.",
  });
}

/** The stack's token, certificate or kubeconfig may be someone else's, whom these roles do not bind. */
async function checkOwnLogin({ settings, server, signal }: Assignment): Promise<string[]> {
  const expected = `system:serviceaccount:${server.namespace}:${server.name}`;
  // A pull request can bring a kubeconfig, so grant runs no plugin of the stack's and uses no proxy of it.
  if (settings.optional("kubeconfig") && (settings.flag("allow_exec") || routeOf(settings).proxy)) {
    return [`The server's own login was not checked. These roles bind only ${expected}.`];
  }
  const client = await kubernetes.connect(settings);
  try {
    if (!["token", "client_cert", "kubeconfig"].some((name) => settings.optional(name))) return [];
    const { status } = await client.json<{ status: { userInfo: { username: string } } }>({
      method: "POST",
      path: "/apis/authentication.k8s.io/v1/selfsubjectreviews",
      json: { apiVersion: "authentication.k8s.io/v1", kind: "SelfSubjectReview" },
      signal,
    });
    const { username } = status.userInfo;
    return username === expected
      ? []
      : [`The server logs in as ${username}, and these roles bind only ${expected}.`];
  } catch {
    const command = `kubectl create token ${server.name} --namespace ${server.namespace}`;
    return [`The server's own token is not set, or does not work. This makes one: ${command}`];
  } finally {
    client.close();
  }
}
