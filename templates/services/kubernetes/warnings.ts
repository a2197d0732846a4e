import type { HttpReply } from "gen-stack/runtime";
import { maskMessage } from "./mask.ts";

const WARNING_HEADER = /299 \S+ "((?:[^"\\]|\\.)*)"/g;

interface Notes {
  warnings?: string[];
  partial?: true;
}

/** Kept by call, because any of a call's requests can add to them. */
const NOTES = new WeakMap<object, Notes>();

/** What qualifies the result of a call. Spread it into the result, after the last request. */
export function notesOf(call: object): Notes {
  return NOTES.get(call) ?? {};
}

export function warn(call: object, text: string, more: Pick<Notes, "partial"> = {}): void {
  const notes = notesOf(call);
  const warnings = [...new Set([...(notes.warnings ?? []), text])];
  NOTES.set(call, { ...notes, ...more, warnings });
}

/** The API server and its admission policies warn in headers, which kubectl prints. */
export function recordWarnings(call: object, { headers }: HttpReply): void {
  // Node reads a header as Latin-1, and the API server writes UTF-8.
  const header = Buffer.from(headers.warning ?? "", "latin1").toString();
  for (const [, text = ""] of header.matchAll(WARNING_HEADER)) {
    warn(call, maskMessage(text.replace(/\\(.)/g, "$1")));
  }
}
