import { withoutCredentials } from "gen-stack/runtime";

/** A value can hold spaces, so it ends at the next flag or with the quoted command. */
const HELM_PARAMETER = /(--set(?:-string|-json|-literal)? [^\s=]+=).*?(?= --[a-z]|` failed|$)/gs;

/**
 * Git's errors quote the repository's URL, which may hold a token. Helm's quote the command line,
 * which holds the application's parameters.
 */
export function safe(text: string | undefined): string | undefined {
  return text && withoutCredentials(text).replace(HELM_PARAMETER, "$1[masked]");
}
