import { type Call, type HttpReply, page, parseExactJson, textOrBase64 } from "gen-stack/runtime";
import { isJsonType, type Operation } from "./operation.ts";

/**
 * Headers that say where a new resource is, which version was read, or how to get the next page.
 */
const USEFUL_HEADERS = ["location", "link", "etag", "content-range", "x-total-count"];
const HEAD_HEADERS = ["content-type", "content-length", "last-modified"];
const ENVELOPE_BYTES = 1024;

export function showReply(
  { method, replyHeaders = [], paged }: Operation,
  { status, headers, body }: HttpReply,
  paging: { limit?: number; offset?: number },
  limits: Call["limits"],
): object {
  const names = [...USEFUL_HEADERS, ...replyHeaders, ...(method === "HEAD" ? HEAD_HEADERS : [])];
  const shown = Object.entries(headers).filter(([name]) => names.includes(name));
  const head = { status, ...(shown.length > 0 && { headers: Object.fromEntries(shown) }) };
  if (body.length === 0) return head;

  const type = headers["content-type"];
  const content = decodeBody(body, type ?? "");
  if (typeof content !== "string") {
    const described = { ...head, content_type: type, bytes: body.length };
    if (content.base64.length < limits.result_bytes - ENVELOPE_BYTES)
      return { ...described, body: content };
    return { ...described, truncated: true, cut: "The reply is binary, and too large to show." };
  }
  const json = type === undefined || isJsonType(type) ? parse(content) : undefined;
  if (json === undefined) return { ...head, content_type: type, body: content };
  if (paged && Array.isArray(json)) return { ...head, ...page("body", json, paging, limits) };
  return { ...head, body: json };
}

function decodeBody(body: Buffer, type: string): string | { base64: string } {
  const charset = /charset="?([\w-]+)/i.exec(type)?.[1] ?? "utf-8";
  try {
    return new TextDecoder(charset, { fatal: true }).decode(body);
  } catch {
    return textOrBase64(body);
  }
}

function parse(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return undefined;
  }
}
