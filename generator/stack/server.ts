import { check } from "../yaml/check.ts";
import type { Source } from "../yaml/source.ts";
import { readCidrs } from "./cidrs.ts";
import type { ComponentEntry } from "./schema.ts";
import { SERVER_SCHEMA, type ServerAttributes } from "./server-schema.ts";
import { MCP, type Stack } from "./stack.ts";

export const SERVER_TYPES = ["mcp", "fastmcp"];

const KEYS = ["type", "namespace", "egress_cidrs", "attributes"];

/** The settings of the built-in `mcp` component, which a stack need not declare. */
export function readServer(source: Source, entry: ComponentEntry = { type: MCP }): Stack["server"] {
  const path = ["components", MCP];
  if (!SERVER_TYPES.includes(entry.type)) {
    const fix = "Give it type: mcp, or rename the component.";
    source.error([...path, "type"], `${MCP} is the generated server.`, fix);
    return { namespace: MCP, cidrs: [], attributes: {} };
  }
  for (const key of Object.keys(entry).filter((each) => !KEYS.includes(each))) {
    source.error([...path, key], `${MCP} does not take ${key}.`, "Remove it.", "key");
  }
  const at = [...path, "attributes"];
  const attributes = check<ServerAttributes>(source, at, entry.attributes, SERVER_SCHEMA) ?? {};
  const { rows, max_rows } = attributes.limits ?? {};
  if (rows && max_rows && rows > max_rows) {
    source.error(
      [...at, "limits", "rows"],
      "rows is above max_rows.",
      "Lower it, or raise max_rows.",
    );
  }
  return { namespace: entry.namespace ?? MCP, cidrs: readCidrs(source, path, entry), attributes };
}
