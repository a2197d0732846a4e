import { stripVTControlCharacters } from "node:util";
import type { Json } from "gen-stack/runtime";

export type Node = { [key: string]: Json };

/**
 * Thrown when part of a document cannot become a tool. The message follows that part's name in a
 * sentence.
 */
export class Unsupported extends Error {
  readonly fix: string;

  constructor(reason: string, fix = "Correct it in the document, or take the operation out.") {
    super(reason);
    this.fix = fix;
  }
}

export function isNode(value: Json | undefined): value is Node {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asNode(value: Json | undefined): Node {
  return isNode(value) ? value : {};
}

export function asList(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function asText(value: Json | undefined): string {
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

/** Text from the document on one line, of bounded length. */
export function excerpt(value: Json | undefined, most: number): string {
  const start = asText(value).slice(0, most * 4);
  const line = stripVTControlCharacters(start)
    .replace(/[\s\p{Cc}]{2,}|\p{Cc}/gu, " ")
    .trim();
  return line.length > most ? `${line.slice(0, most).replace(/[\ud800-\udbff]$/, "")}…` : line;
}

export function quote(value: Json | undefined): string {
  return JSON.stringify(excerpt(value, 120));
}

export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
