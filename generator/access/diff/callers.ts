import type { CallerAccess } from "../model.ts";
import { compareLists, compareNames, type Finding, narrow, widen } from "./change.ts";
import { compareTerms, describeNewTerm } from "./terms.ts";

export function compareCallers(
  before: CallerAccess[] | undefined,
  after: CallerAccess[] | undefined,
): Finding[] {
  return compareLists(before, after, ({ name }) => name, {
    added(is) {
      const { name, access, tools, issuer, audience } = is;
      if (issuer) return widen(`holders of a token from ${issuer} for ${audience} can now call`);
      const all = access === "write" ? "every tool" : "every read tool";
      const gain = widen(`the new caller ${name} can call ${tools?.join(", ") ?? all}`);
      return [gain, ...describeNewTerm(`the key ${name}`, is)];
    },
    removed: ({ name }) => narrow(`the caller ${name} is gone`),
    subject: ({ name }) => `caller ${name}:`,
    worded: ["access", "tools", "expires", "reason"],
    changed: (was, is) => [
      ...(was.access === is.access ? [] : [compareAccess(is)]),
      ...compareTools(was, is),
      ...compareTerms(`the key ${is.name}`, was, is),
    ],
  });
}

function compareAccess({ name, access }: CallerAccess): Finding {
  if (access !== "read") return widen(`the caller ${name} can now write`);
  return narrow(`the caller ${name} can no longer write`);
}

function compareTools(was: CallerAccess, { name, tools }: CallerAccess): Finding[] {
  if (!tools)
    return was.tools ? [widen(`the caller ${name} is no longer limited to some tools`)] : [];
  if (!was.tools) return [narrow(`the caller ${name} is now limited to ${tools.join(", ")}`)];
  return compareNames(
    was.tools,
    tools,
    (names) => widen(`the caller ${name} can now call ${names}`),
    (names) => narrow(`the caller ${name} can no longer call ${names}`),
  );
}
