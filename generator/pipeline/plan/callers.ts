import type { ServerConfig } from "../../../templates/runtime/for-generator.ts";
import { matchesAny, referencesIn } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { sortedBy, sortedSet } from "../../foundation/sorting.ts";
import { readTerm, type Term } from "../stack/expiry.ts";
import { SERVER_PATH, type Stack } from "../stack/stack.ts";
import type { ServerSetting } from "./contribution.ts";
import { serverSetting } from "./server-setting.ts";

export type NamedKey = NonNullable<ServerConfig["keys"]>[number] & Term;

/** The audit log has these names for callers that have no named key. */
const RESERVED = ["api_key", "stdio"];

export function planKeys({ source, server }: Stack, tools: string[]): NamedKey[] {
  const entries = sortedBy(Object.entries(server.attributes.api_keys ?? {}), ([name]) => name);
  return entries.map(([name, { key, access = "read", ...rest }]) => {
    const path = [...SERVER_PATH, "api_keys", name];
    if (RESERVED.includes(name))
      source.error(path, `${name} is a built-in caller.`, "Rename it.", "key");
    for (const list of ["allow", "deny"] as const) {
      rest[list]?.forEach((pattern, index) => {
        if (tools.some((tool) => matchesAny([pattern], tool))) return;
        const message = `"${pattern}" matches no tool that the links grant.`;
        source.error([...path, list, index], message, suggest(pattern, tools));
      });
    }
    const allow = rest.allow && sortedSet(rest.allow);
    const deny = rest.deny && sortedSet(rest.deny);
    const variable = referencesIn(key)[0]?.name ?? "";
    return { name, access, variable, allow, deny, ...readTerm(source, path, rest) };
  });
}

export function keySettings(stack: Stack): ServerSetting[] {
  return Object.entries(stack.server.attributes.api_keys ?? {})
    .flatMap(([name, { key }]) => serverSetting(stack, "secret", key, "api_keys", name, "key"))
    .map((setting) => ({ ...setting, httpOnly: true }));
}
