import type { Settings } from "gen-stack/runtime";
import { fault } from "./faults.ts";
import { fieldsOf, isMapping } from "./fields.ts";
import { type Entry, type Kubeconfig, readKubeconfig } from "./files.ts";

const CONTEXT = { cluster: "text", user: "text", namespace: "text", extensions: "a list" } as const;

/** A shorter credential of a user that is not in use, such as `admin`, would mask ordinary words. */
const SHORTEST_UNUSED_SECRET = 12;

export interface Context {
  cluster: Entry;
  /** A context with no user makes anonymous requests. */
  user: Entry | undefined;
  namespace: string | undefined;
}

/** The context that the stack names, or else the current one, as the files are now. */
export function contextOf(settings: Settings): Context {
  const config = readKubeconfig(settings);
  protectCredentials(config, settings);
  const { where, value } = chosenContext(config, settings);
  const { cluster, user, namespace } = fieldsOf(value, CONTEXT, where);
  if (cluster === undefined) throw fault(`${where} has no cluster.`, "give it one");
  const find = (section: "cluster" | "user", name: string): Entry => {
    const entry = config[section].get(name);
    if (entry) return entry;
    const message = `${where} names the ${section} ${JSON.stringify(name)}, which is not there.`;
    throw fault(message, `add that ${section}, or to list its file in kubeconfig`);
  };
  return {
    cluster: find("cluster", cluster),
    user: user === undefined ? undefined : find("user", user),
    namespace,
  };
}

function chosenContext({ context, currentContext }: Kubeconfig, settings: Settings): Entry {
  const stated = settings.optional("context");
  const entry = context.get(stated ?? currentContext ?? "");
  if (entry) return entry;
  if (stated) throw settings.invalid("context", "one that kubectl config get-contexts lists");
  const message = currentContext
    ? `The kubeconfig's current-context is ${JSON.stringify(currentContext)}, which is not there.`
    : "The kubeconfig has no current-context.";
  throw fault(message, `give ${settings.component} the attribute context`);
}

/** Another user's token, pasted into a ConfigMap or a log, must not reach the agent either. */
function protectCredentials({ user: users }: Kubeconfig, settings: Settings): void {
  for (const { value } of users.values()) {
    if (!isMapping(value)) continue;
    for (const secret of [value.token, value.password, value["client-key-data"]]) {
      if (typeof secret === "string" && secret.length >= SHORTEST_UNUSED_SECRET) {
        settings.protect(secret);
      }
    }
  }
}
