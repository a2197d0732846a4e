import type { ServerConfig } from "../../templates/runtime/define/config.ts";
import { matchesAny } from "../../templates/runtime/define/glob.ts";
import { referencesIn } from "../../templates/runtime/environment/references.ts";
import { suggest } from "../diagnostics/suggest.ts";
import { sortedBy, sortedSet } from "../sorting.ts";
import { readTerm, type Term } from "../stack/expiry.ts";
import { type Component, SERVER_PATH, type Stack } from "../stack/stack.ts";

export type NamedKey = NonNullable<ServerConfig["keys"]>[number] & Term;

/** The audit log has these names for callers that have no named key. */
const RESERVED = ["api_key", "stdio", "oidc"];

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
    const [allow, deny] = [rest.allow, rest.deny].map((list) => list && sortedSet(list));
    const variable = referencesIn(key)[0]?.name ?? "";
    return { name, access, variable, allow, deny, ...readTerm(source, path, rest) };
  });
}

export function checkTokenExchange({ source, server }: Stack, component: Component): void {
  if (!component.tokenExchange) return;
  const { oidc } = server.attributes;
  const refuse = (message: string, fix: string): void =>
    source.error([...component.path, "token_exchange"], message, fix, "key");
  const own = ["token", "username", "password"].find((name) => name in component.attributes);
  if (!component.type.service?.attributes.token) {
    refuse(`A ${component.type.name} takes no bearer token.`, "Remove token_exchange.");
  } else if (own) {
    refuse(`token_exchange is given together with ${own}.`, "Keep one way to log in.");
  } else if (!oidc?.client_id || !oidc.client_secret) {
    const fix = "Give components.mcp.attributes.oidc, with client_id and client_secret.";
    refuse("token_exchange needs the server to have a client at an OIDC issuer.", fix);
  }
}
