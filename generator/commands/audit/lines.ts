import { createReadStream, statSync } from "node:fs";
import { createInterface } from "node:readline";
import { failure, usageError } from "../../foundation/diagnostics/diagnostic.ts";

/** A log's lines with their numbers, in bounded memory. */
export async function* linesOf(file: string): AsyncGenerator<[number, string]> {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw usageError(`There is no file ${file}.`, "Name the server's MCP_AUDIT_FILE.");
  if (stats.isDirectory()) throw failure("This is a folder.", "Name a file.", file);
  let number = 0;
  for await (const line of createInterface({
    input: createReadStream(file),
    crlfDelay: Infinity,
  })) {
    number += 1;
    yield [number, number === 1 ? line.replace(/^\uFEFF/, "") : line];
  }
}
