import { matchesAny } from "./glob.ts";

/** Who makes a call. A caller has at most what the links grant. */
export interface Caller {
  name: string;
  access: "read" | "write";
  allow?: string[];
  deny?: string[];
  /** No person is available to approve a call, so tools that need approval are unavailable. */
  unattended?: true;
  /** The OIDC token that identified the caller, with its verified claims. */
  token?: { text: string; claims: Record<string, unknown> };
}

export function mayUse(caller: Caller, tool: { name: string; access: "read" | "write" }): boolean {
  return (
    (tool.access === "read" || caller.access === "write") &&
    (!caller.allow || matchesAny(caller.allow, tool.name)) &&
    !(caller.deny && matchesAny(caller.deny, tool.name))
  );
}
