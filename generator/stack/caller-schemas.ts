import { type FileSchema, flag, listOf, mapOf, object, text, whole } from "../yaml/schema.ts";
import { TERM_SCHEMAS, type Term } from "./expiry.ts";
import { IDENTIFIER, TOOL_PATTERN } from "./feature-schemas.ts";

/** The attributes of `mcp` that say who may call, and how calls are seen. */
export interface CallerAttributes {
  api_keys?: Record<
    string,
    { key: string; access?: "read" | "write"; allow?: string[]; deny?: string[] } & Term
  >;
  oidc?: { issuer: string; audience: string; client_id?: string; client_secret?: string };
  rate_limit?: { calls_per_minute: number };
  tool_search?: boolean;
  tracing?: { endpoint: string; token?: string };
}

const KEY = object(
  "A caller with a key of its own.",
  {
    key: text("The key, as ${NAME}."),
    access: { type: "string", enum: ["read", "write"], default: "read", description: "Its most." },
    allow: { ...listOf("Only these tools.", TOOL_PATTERN), minItems: 1 },
    deny: listOf("Never these tools.", TOOL_PATTERN),
    ...TERM_SCHEMAS,
  },
  ["key"],
);

export const CALLER_SCHEMAS = {
  api_keys: mapOf("Named keys. Each has at most what the links grant.", KEY, IDENTIFIER),
  oidc: object(
    "Accept an issuer's access tokens that have the scope mcp:read, and mcp:write for writes.",
    {
      issuer: text("The issuer's URL, exactly as its tokens give it."),
      audience: text("The audience that a token must have, usually the URL of /mcp."),
      client_id: text("The server's own client at the issuer, for token exchange."),
      client_secret: text("Its secret, as ${NAME}."),
    },
    ["issuer", "audience"],
  ),
  rate_limit: object(
    "A limit for each caller, in each replica.",
    { calls_per_minute: whole("Also the largest burst.", 1, 10_000_000) },
    ["calls_per_minute"],
  ),
  tool_search: flag("List only search_tools and call_tool, to keep the list small."),
  tracing: object(
    "Send an OpenTelemetry span for each call.",
    {
      endpoint: text("The collector's OTLP/HTTP URL."),
      token: text("A bearer token, as ${NAME}."),
    },
    ["endpoint"],
  ),
} satisfies Record<keyof CallerAttributes, FileSchema>;
