import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { codeOf } from "../../../templates/runtime/for-generator.ts";
import { failure, GenStackError, problem } from "../diagnostics/diagnostic.ts";

const MEGABYTE = 1024 * 1024;
const SAVE_AS_UTF8 = "Save the file as UTF-8.";

/** A user's text file, however it was saved, with `\n` line ends. `name` is what errors call it. */
export function readText(path: string, name: string, mostMegabytes = 2): string {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw failure("This is a folder.", "Name a file.", name);
    // A pipe or a device has no size, and may have no end.
    if (!stats.isFile()) throw failure("This is not a regular file.", "Name a file.", name);
    if (stats.size > mostMegabytes * MEGABYTE) {
      throw failure(`The file is larger than ${mostMegabytes} MB.`, "Split it.", name);
    }
    return decodeText(readFileSync(path), name);
  } catch (error) {
    if (!codeOf(error)) throw error;
    const cause =
      codeOf(error) === "ENOENT" ? "does not exist" : `cannot be read (${codeOf(error)})`;
    throw failure(`The file ${cause}.`, "Check its path and permissions.", name);
  }
}

export function decodeText(bytes: Buffer, name: string): string {
  return decode(bytes, name)
    .replace(/^\uFEFF+/, "")
    .replace(/\r+\n|\r/g, "\n");
}

function decode(bytes: Buffer, name: string): string {
  const [first, second, third, fourth] = bytes;
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw failure("The file is UTF-32 or binary.", SAVE_AS_UTF8, name);
  }
  // Without a byte-order mark, UTF-16 shows in the zero byte of the first ASCII character.
  const little = (first === 0xff && second === 0xfe) || second === 0;
  const big = (first === 0xfe && second === 0xff) || first === 0;
  if (little || big) {
    if (bytes.length % 2 === 1) throw failure("The UTF-16 text is cut short.", SAVE_AS_UTF8, name);
    return (big ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
  }
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;

  const before = text.slice(0, text.indexOf("\uFFFD")).split("\n");
  const position = { line: before.length, column: (before.at(-1)?.length ?? 0) + 1 };
  const message = "This character is not UTF-8, and its code page cannot be told.";
  throw new GenStackError([{ ...problem(message, SAVE_AS_UTF8, name), ...position }]);
}
