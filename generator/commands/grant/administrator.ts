import type { Environment, Settings } from "../../../templates/runtime/for-generator.ts";
import { isLoginRefused, messageOf } from "../../../templates/runtime/for-generator.ts";
import { grantVariable } from "../../pipeline/stack/grant-variables.ts";
import { isAt, writtenAddress } from "./address.ts";
import type { Holder } from "./holder.ts";
import { Stop } from "./report.ts";

/** The component's address and TLS settings with the administrator's login, once the address is allowed. */
export function administratorFor(
  holder: Holder,
  environment: Environment,
  requireAddress: boolean,
): Settings {
  const { component, admin, settings } = holder;
  const variable = grantVariable.bind(null, component.name);
  environment.protect([variable("PASSWORD"), variable("TOKEN")]);

  const expected = environment.read(variable("ADDRESS"));
  if (expected === undefined && requireAddress) {
    const fix = `Set it to the address that the administrator's credentials may be sent to.`;
    throw new Stop(
      "refused",
      `${variable("ADDRESS")} is not set, and --require-address needs it.`,
      fix,
    );
  }
  if (expected !== undefined && !isAt(holder, expected)) {
    throw new Stop(
      "refused",
      `The stack's address, ${writtenAddress(holder)}, is not the one in ${variable("ADDRESS")}. Nothing was sent.`,
      `If the change of address or of TLS is meant, change ${variable("ADDRESS")} too.`,
    );
  }

  const fromKubeconfig = admin.takesKubeconfig && kubeconfigLogin(holder, environment);
  if (fromKubeconfig) return fromKubeconfig;

  const needed =
    admin.logsInWith === "token"
      ? [variable("TOKEN")]
      : [variable("USERNAME"), variable("PASSWORD")];
  const [first, second] = needed.map((name) => environment.read(name));
  if (first === undefined && second === undefined) {
    const other = admin.takesKubeconfig ? ` or ${variable("KUBECONFIG")}` : "";
    const fix = `Set ${needed.join(" and ")}${other} to an administrator's, or name only the other components.`;
    throw new Stop(
      "failed",
      `The rights were not read, because ${needed.join(" and ")} ${needed.length > 1 ? "are" : "is"} not set.`,
      fix,
    );
  }
  const none = { token: undefined, username: undefined, password: undefined };
  return settings.with(
    admin.logsInWith === "token"
      ? { ...none, token: first }
      : { ...none, username: first, password: second },
  );
}

function kubeconfigLogin(
  { component, settings }: Holder,
  environment: Environment,
): Settings | undefined {
  const variable = grantVariable.bind(null, component.name);
  const kubeconfig = environment.read(variable("KUBECONFIG"));
  const context = environment.read(variable("CONTEXT"));
  if (kubeconfig === undefined) {
    if (context === undefined) return undefined;
    const reason = `${variable("CONTEXT")} is set, and ${variable("KUBECONFIG")} is not.`;
    throw new Stop("failed", reason, "Set it to the file that holds that context.");
  }
  if (environment.read(variable("TOKEN")) !== undefined) {
    const reason = `${variable("KUBECONFIG")} and ${variable("TOKEN")} are both set.`;
    throw new Stop("failed", reason, "Keep one of the two.");
  }
  return settings.with({
    token: undefined,
    administrator_kubeconfig: kubeconfig,
    administrator_context: context,
  });
}

/**
 * Explains a failed login by naming the unset username or password. A partial login is tried first,
 * since some backends need only one of the two.
 */
export function blameUnset({ component, admin }: Holder, login: Settings, error: unknown): unknown {
  const unset = (["USERNAME", "PASSWORD"] as const).find(
    (part) => login.optional(part.toLowerCase()) === undefined,
  );
  const wasNeeded =
    isLoginRefused(error) || /\(null\) is not set|requires authentication/.test(messageOf(error));
  if (admin.logsInWith === "token" || unset === undefined || !wasNeeded) return error;
  return new Stop(
    "failed",
    `The rights were not read, because ${grantVariable(component.name, unset)} is not set.`,
    `Set it to the administrator's ${unset.toLowerCase()}.`,
  );
}
