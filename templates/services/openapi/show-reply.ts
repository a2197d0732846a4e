import { type Call, type HttpReply, page, parseExactJson, textOrBase64 } from "gen-stack/runtime";
import { type ApiPage, apiPageOf, PAGING_HEADERS } from "./api-pages.ts";
import { isJsonType, type Operation } from "./operation.ts";

/** Headers that say where a new resource is, which version was read, or what qualifies a reply. */
const USEFUL_HEADERS = ["location", "etag", "warning", "deprecation", "sunset", ...PAGING_HEADERS];
const HEAD_HEADERS = ["content-type", "content-length", "last-modified"];
const ENVELOPE_BYTES = 1024;

export function showReply(
  { method, replyHeaders = [], paged }: Operation,
  reply: HttpReply,
  paging: { limit?: number; offset?: number },
  limits: Call["limits"],
): object {
  const { status, headers, body } = reply;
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
  const part = apiPageOf(reply, Array.isArray(json) ? json.length : undefined);
  if (json === undefined) return qualified({ ...head, content_type: type, body: content }, part);
  if (!paged || !Array.isArray(json)) return qualified({ ...head, body: json }, part);
  return qualified({ ...head, ...page("body", json, paging, limits) }, part);
}

/** One of the API's own pages must not read as the whole list. */
function qualified(result: Record<string, unknown>, part: ApiPage | undefined): object {
  if (!part) return result;
  const { total, continues, more } = part;
  return { ...result, total, truncated: continues || result.truncated === true, more };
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
