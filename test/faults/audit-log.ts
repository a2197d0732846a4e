import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { CHAIN_START, unseal } from "../../templates/runtime/pipeline/audit-chain.ts";

/** The records of an audit file, whose hash chain must be whole. */
export function readAuditLog(path) {
  const lines = readFileSync(path, "utf8").trimEnd().split("\n");
  const links = [CHAIN_START, ...lines.map(unseal)];
  const broken = links.findIndex(
    (link, seq) => seq > 0 && (link?.seq !== seq || link.prev !== links[seq - 1].hash),
  );
  expect(broken, "the line that breaks the chain").toBe(-1);
  return lines.map((line) => JSON.parse(line));
}
