import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { check } from "../../foundation/yaml/check.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import { SERVER_PARTS, SERVER_SCHEMA } from "./full-schema.ts";
import { withKeysLifted } from "./lift.ts";
import { readDns, readNetwork } from "./network.ts";
import type { ComponentEntry } from "./schema.ts";
import { IDENTIFIER } from "./schema-parts.ts";
import { checkValues } from "./secrets.ts";
import { MCP, partPath, type Stack, variableName } from "./stack.ts";

export const SERVER_TYPES = ["mcp", "fastmcp"];

const KEYS = ["type", "namespace", "egress_cidrs", "egress_ports", "attributes", "sub_components"];

/** Reads the settings of the built-in `mcp` component, which a stack need not declare. */
export function readServer(source: Source, given: ComponentEntry = { type: MCP }): Stack["server"] {
  const path = ["components", MCP];
  const entry = withKeysLifted(source, path, given);
  if (!SERVER_TYPES.includes(entry.type ?? MCP)) {
    const fix = "Give it type: mcp, or rename the component.";
    source.error([...path, "type"], `${MCP} is the generated server.`, fix);
    return { namespace: MCP, cidrs: [], attributes: {}, parts: {} };
  }
  for (const key of Object.keys(entry).filter((each) => !KEYS.includes(each))) {
    source.error([...path, key], `${MCP} does not take ${key}.`, "Remove it.", "key");
  }
  const at = [...path, "attributes"];
  const attributes = check(source, at, entry.attributes, SERVER_SCHEMA) ?? {};
  const parts = entry.sub_components ?? {};
  checkParts(source, parts);
  const { rows, max_rows } = attributes.limits ?? {};
  if (rows && max_rows && rows > max_rows) {
    source.error(
      [...at, "limits", "rows"],
      "rows is above max_rows.",
      "Lower it, or raise max_rows.",
    );
  }
  return {
    namespace: entry.namespace ?? MCP,
    ...readNetwork(source, path, entry),
    dns: attributes.dns && readDns(source, [...at, "dns"], attributes.dns),
    attributes,
    parts,
  };
}

function checkParts(source: Source, parts: Stack["server"]["parts"]): void {
  const kinds = Object.keys(SERVER_PARTS);
  for (const [name, { type, attributes }] of Object.entries(parts)) {
    const path = partPath(name);
    const first = Object.keys(parts).find((other) => variableName(other) === variableName(name));
    if (!new RegExp(IDENTIFIER.pattern ?? "").test(name)) {
      source.error(path, `"${name}" is not a valid name.`, `Use ${IDENTIFIER.expected}.`, "key");
    } else if (first !== name) {
      const fix = "Rename one, so that they differ by more than case, - and _.";
      source.error(path, `"${name}" and "${first}" are too much alike.`, fix, "key");
    }
    if (kinds.includes(type)) continue;
    checkValues(source, [...path, "attributes"], attributes);
    const message = `${MCP} has no sub-components of type "${type}".`;
    source.error([...path, "type"], message, suggest(type, kinds));
  }
}
