import { check } from "../yaml/check.ts";
import type { Source } from "../yaml/source.ts";
import { checkUrl } from "./attributes.ts";
import { readCidrs } from "./cidrs.ts";
import { withFeaturesLifted } from "./lift.ts";
import { checkReporting } from "./reporting.ts";
import type { ComponentEntry } from "./schema.ts";
import { checkSecret, checkValues } from "./secrets.ts";
import { SERVER_SCHEMA, type ServerAttributes } from "./server-schema.ts";
import { MCP, type Stack } from "./stack.ts";

export const SERVER_TYPES = ["mcp", "fastmcp"];

const KEYS = ["type", "namespace", "egress_cidrs", "attributes", "sub_components"];

/** The settings of the built-in `mcp` component, which a stack need not declare. */
export function readServer(source: Source, given: ComponentEntry = { type: MCP }): Stack["server"] {
  const path = ["components", MCP];
  const entry = withFeaturesLifted(source, path, given);
  if (!SERVER_TYPES.includes(entry.type ?? MCP)) {
    const fix = "Give it type: mcp, or rename the component.";
    source.error([...path, "type"], `${MCP} is the generated server.`, fix);
    return { namespace: MCP, cidrs: [], attributes: {} };
  }
  for (const key of Object.keys(entry).filter((each) => !KEYS.includes(each))) {
    source.error([...path, key], `${MCP} does not take ${key}.`, "Remove it.", "key");
  }
  const at = [...path, "attributes"];
  const attributes = check<ServerAttributes>(source, at, entry.attributes, SERVER_SCHEMA) ?? {};
  for (const { path: inner, value, secret, url } of serverSettings(attributes)) {
    (secret ? checkSecret : checkValues)(source, [...at, ...inner], value);
    if (url) checkUrl(source, [...at, ...inner], value);
  }
  checkReporting(source, attributes);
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

interface Setting {
  path: string[];
  value: string;
  secret: boolean;
  url: boolean;
}

/** The server's attributes that may hold a `${NAME}`. */
export function serverSettings({ api_keys = {}, oidc, tracing }: ServerAttributes): Setting[] {
  const setting = (
    kind: "secret" | "url" | "text",
    value: string | undefined,
    ...path: string[]
  ) =>
    value === undefined ? [] : [{ path, value, secret: kind === "secret", url: kind === "url" }];
  return [
    ...Object.entries(api_keys).flatMap(([name, { key }]) =>
      setting("secret", key, "api_keys", name, "key"),
    ),
    ...setting("url", oidc?.issuer, "oidc", "issuer"),
    ...setting("text", oidc?.audience, "oidc", "audience"),
    ...setting("text", oidc?.client_id, "oidc", "client_id"),
    ...setting("secret", oidc?.client_secret, "oidc", "client_secret"),
    ...setting("url", tracing?.endpoint, "tracing", "endpoint"),
    ...setting("secret", tracing?.token, "tracing", "token"),
  ];
}
