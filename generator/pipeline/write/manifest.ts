import { createHash } from "node:crypto";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import type { Files } from "../render/files.ts";

export const GENERATED = "generated";
export const MANIFEST = ".manifest.json";

const VERSION = 1;

/** The accepted hashes of each generated file. A file has two while a run is replacing it. */
export type Owned = Map<string, string[]>;

/** Hashes text with LF line ends, so that a CRLF checkout does not count as a hand edit. */
export function hashOf(text: string): string {
  return createHash("sha256").update(text.replaceAll("\r\n", "\n")).digest("hex");
}

export function ownedBy(files: Files): Owned {
  return new Map([...files].map(([path, text]) => [path, [hashOf(text)]]));
}

export function printManifest(owned: Owned): string {
  const files = [...owned].map(([path, hashes]) => [
    path,
    hashes.length === 1 ? hashes[0] : hashes,
  ]);
  return `${JSON.stringify({ version: VERSION, files: Object.fromEntries(files) }, null, 2)}\n`;
}

/**
 * Undefined if the text is not a manifest. Entries whose path could leave the folder are ignored.
 */
export function parseManifest(text: string, file: string): Owned | undefined {
  const manifest = parseJson(text);
  if (isRecord(manifest) && Number(manifest.version) > VERSION) {
    throw failure("A newer gen-stack wrote this manifest.", "Upgrade gen-stack.", file);
  }
  if (!isRecord(manifest) || manifest.version !== VERSION || !isRecord(manifest.files))
    return undefined;
  const entries = Object.entries(manifest.files).filter(([path]) => staysInside(path));
  return new Map(entries.map(([path, hashes]) => [path, [hashes].flat().map(String)]));
}

/** Recovers the entries on both sides of a merge conflict in a manifest. */
export function salvageManifest(text: string): Owned {
  const entries = [...text.matchAll(/"([^"\\]+)": "([0-9a-f]{64})"/g)];
  return new Map(
    entries.flatMap(([, path = "", hash = ""]) => (staysInside(path) ? [[path, [hash]]] : [])),
  );
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
}

function staysInside(path: string): boolean {
  return (
    path !== MANIFEST &&
    path.split("/").every((part) => /^[\w.-]+$/.test(part) && /[^.]/.test(part))
  );
}
