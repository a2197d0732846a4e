import { sha256 } from "../environment/sha256.ts";

export const AUDIT_VERSION = 1;

/** A line's position and hash in the audit log's hash chain. */
export interface ChainLink {
  seq: number;
  hash: string;
}

export const CHAIN_START: ChainLink = { seq: 0, hash: "0".repeat(64) };

const SEALED = /,"seq":(\d+),"prev":"([0-9a-f]{64})","hash":"([0-9a-f]{64})"}$/;

/**
 * Chains records by adding `seq`, `prev` and `hash` to each JSON object. The hash covers the bytes
 * of its line up to the `hash` field.
 */
export function seal(records: string[], last: ChainLink): { lines: string; link: ChainLink } {
  let { seq, hash } = last;
  let lines = "";
  for (const json of records) {
    seq += 1;
    const covered = `${json.slice(0, -1)},"seq":${seq},"prev":"${hash}"`;
    hash = sha256(covered);
    lines += `${covered},"hash":"${hash}"}\n`;
  }
  return { lines, link: { seq, hash } };
}

/** Reads a line's chain fields. Undefined if the line does not match its own hash. */
export function unseal(line: string): (ChainLink & { prev: string }) | undefined {
  const [, seq, prev, hash] = SEALED.exec(line) ?? [];
  if (!prev || !hash || sha256(line.slice(0, line.lastIndexOf(',"hash":'))) !== hash)
    return undefined;
  return { seq: Number(seq), prev, hash };
}
