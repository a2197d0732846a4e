import { referencesIn } from "../../../templates/runtime/for-generator.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { variableName } from "./stack.ts";

/**
 * Matches any component's name, not only the declared ones, since a pull request could remove a
 * component and read its variable in the same change.
 */
const GRANT_VARIABLE = /^GRANT_\w+_(USERNAME|PASSWORD|TOKEN|ADDRESS|KUBECONFIG|CONTEXT)(_FILE)?$/i;

export function grantVariable(
  component: string,
  part: "USERNAME" | "PASSWORD" | "TOKEN" | "ADDRESS" | "KUBECONFIG" | "CONTEXT",
): string {
  return `GRANT_${variableName(component)}_${part}`;
}

/**
 * Removes the administrators' `GRANT_` variables, so that the environment is safe to pass to a
 * server or to expand in a file.
 */
export function withoutGrantVariables(env: NodeJS.ProcessEnv): Record<string, string> {
  const kept = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || GRANT_VARIABLE.test(name) ? [] : [[name, value]],
  );
  return Object.fromEntries(kept);
}

/**
 * Reports each reference to a `GRANT_` variable. A stack that read one could put an administrator's
 * credential in a Secret, or send it anywhere.
 */
export function refuseGrantVariables(source: Source, path: Path, value: unknown): void {
  if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      // A `description` is plain text, except under `attributes`, where `${NAME}` may be resolved.
      if (key === "description" && !path.includes("attributes") && typeof item === "string")
        continue;
      refuseGrantVariables(source, [...path, Array.isArray(value) ? Number(key) : key], item);
    }
    return;
  }
  for (const { name } of referencesIn(value).filter(({ name }) => GRANT_VARIABLE.test(name))) {
    source.error(
      path,
      `${name} is reserved for gen-stack grant, and no stack may read it.`,
      "Use a variable of the server's own, with a name that does not start with GRANT_.",
    );
  }
}
