import { isDeepStrictEqual } from "node:util";
import { instanceInput, isRecord, withRowLimit } from "../../../templates/runtime/for-generator.ts";
import { groupBy, sortedSet } from "../../foundation/sorting.ts";
import type { Reviewed, ToolAccess } from "../model.ts";
import { componentIn, type ScopeIndex } from "../scopes.ts";
import type { Finding } from "./change.ts";
import { changedFields, neutral, unworded, widen } from "./change.ts";
import type { Lead } from "./grants.ts";
import { compareGrants } from "./grants.ts";

const DESCRIBED_FIELDS = [
  "name",
  "writes",
  "grants",
  "title",
  "description",
  "destructive",
  "idempotent",
  "input",
  "definition",
];

/** Tools that changed in the same way share one sentence. */
export function compareTools(before: Reviewed, after: Reviewed, scopes: ScopeIndex): Finding[] {
  const old = new Map(before.tools?.map((tool) => [tool.name, tool]));
  const now = new Map(after.tools?.map((tool) => [tool.name, tool]));
  const leads = [...new Set([...now.keys(), ...old.keys()])].flatMap((tool) => {
    const was = old.get(tool);
    const is = now.get(tool);
    const grants = compareGrants(was?.grants ?? [], is?.grants ?? [], scopes);
    const rest =
      was && is
        ? compareTool({ tool: was, file: before }, { tool: is, file: after }, grants.length > 0)
        : [];
    return [...grants, ...rest].map((lead: Lead) => ({ ...lead, tool }));
  });
  const writesFirst = leads.toSorted(
    (a, b) => Number(b.writes ?? false) - Number(a.writes ?? false),
  );
  return [...groupBy(writesFirst, ({ text }) => text)].map(([text, same]) => ({
    direction: same[0]?.direction ?? "widen",
    text: `${text}: ${same.map(({ tool }) => tool).join(", ")}`,
    ...(same.some(({ writes }) => writes) && { risk: "write" }),
  }));
}

interface Side {
  tool: ToolAccess;
  file: Reviewed;
}

/** `grantsChanged` means that a change of grants was reported, which explains a new description. */
function compareTool(before: Side, after: Side, grantsChanged: boolean): Finding[] {
  const { tool: was } = before;
  const { tool: is } = after;
  const findings = unworded("in tools,", was, is, DESCRIBED_FIELDS);
  if (!isDeepStrictEqual(was.definition, is.definition)) {
    const fields =
      isRecord(was.definition) && isRecord(is.definition)
        ? changedFields(was.definition, is.definition)
        : [];
    return [...findings, widen(`a tool does something else (${fields.join("; ")})`)];
  }
  if (!isDeepStrictEqual(ownArguments(before), ownArguments(after))) {
    return [...findings, widen("tools take other arguments")];
  }
  if (was.writes !== is.writes) {
    // Under `shell`, a read tool counts as a write. The finding about `shell` already says so.
    if (before.file.shell !== after.file.shell && !is.definition) return findings;
    const asReads = widen("tools now count as reads, which need no approval and no right to write");
    if (!is.writes) return [...findings, asReads];
    return grantsChanged ? findings : [...findings, widen("tools now count as writes")];
  }
  if (was.destructive && !is.destructive) {
    return [...findings, widen("tools no longer tell clients that they are destructive")];
  }
  const hints = was.destructive !== is.destructive || was.idempotent !== is.idempotent;
  const words = !grantsChanged && (was.title !== is.title || was.description !== is.description);
  return hints || words ? [...findings, neutral("tools are described anew")] : findings;
}

/**
 * A tool's input schema without the parts set by grants and limits, which are compared separately.
 */
function ownArguments({ tool: { input, grants }, file: { limits } }: Side): unknown {
  const { instance, limit, ...others } = input.properties ?? {};
  const holders = [...new Set(grants.map(({ scope }) => componentIn(scope)))];
  const named = sortedSet((instance?.enum ?? []).map(String));
  const derivedInstance =
    isDeepStrictEqual(named, holders.sort()) &&
    isDeepStrictEqual(instance, instanceInput(instance?.enum?.map(String) ?? []));
  const derivedLimit = limit && limits && isDeepStrictEqual(limit, withRowLimit(limit, limits));
  return {
    ...input,
    properties: {
      ...others,
      instance: derivedInstance ? undefined : instance,
      limit: derivedLimit ? { ...limit, maximum: undefined, description: undefined } : limit,
    },
    required: input.required?.filter((name) => name !== "instance" || holders.length < 2) ?? [],
  };
}
