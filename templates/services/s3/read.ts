import { isUtf8 } from "node:buffer";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import {
  HttpError,
  type HttpReply,
  invalidInput,
  ToolError,
  wholeCharacters,
} from "gen-stack/runtime";
import { type ObjectName, objectPath, type S3Call, send } from "./api.ts";

const USUAL_BYTES = 1024;
const MOST_UNPACKED = 32 * 1024 * 1024;
/** Room for the fields around the content, and for an error's body. */
const ENVELOPE_BYTES = 4096;

type Input = ObjectName & { offset?: number; max_bytes?: number };

interface Slice {
  content: Buffer;
  /** Of the whole object. */
  size: number;
  headers: HttpReply["headers"];
}

export async function getObject(call: S3Call, input: Input): Promise<object> {
  const { offset = 0, max_bytes: wanted = USUAL_BYTES } = input;
  const length = Math.min(wanted, Math.floor(room(call) * 0.75));
  const { content, size, headers } = await readRange(call, objectPath(call, input), offset, length);
  const metadata = Object.entries(headers).flatMap(([name, value]) =>
    name.startsWith("x-amz-meta-")
      ? [[name.slice("x-amz-meta-".length), headerText(`${value}`)]]
      : [],
  );
  const unsent = headers["x-amz-missing-meta"];
  return {
    bytes: size,
    content_type: headers["content-type"],
    content_encoding: headers["content-encoding"],
    modified: headers["last-modified"],
    etag: headers.etag?.replaceAll('"', ""),
    version_id: headers["x-amz-version-id"],
    storage_class: headers["x-amz-storage-class"],
    ...(metadata.length > 0 && { metadata: Object.fromEntries(metadata) }),
    ...(unsent && { metadata_not_shown: Number(unsent) }),
    base64: content.toString("base64"),
    ...position(offset + content.length, size),
  };
}

export async function readText(call: S3Call, input: Input): Promise<object> {
  const { offset = 0, max_bytes: wanted = room(call) } = input;
  const path = objectPath(call, input);
  const length = Math.min(wanted, room(call));
  const stored = await readRange(call, path, offset, length);
  const packed = stored.headers["content-encoding"] === "gzip" || input.key.endsWith(".gz");
  const whole = packed ? await unpack(call, path, stored.size) : undefined;
  const size = whole?.length ?? stored.size;
  const slice = whole?.subarray(offset, offset + length) ?? stored.content;

  // An offset of the agent's own choosing may fall inside a character.
  const start = slice.subarray(0, 4).findIndex((byte) => offset === 0 || byte >> 6 !== 0b10);
  const skipped = start === -1 ? Math.min(slice.length, 3) : start;
  let bytes = slice.subarray(skipped);
  if (offset + slice.length < size) bytes = wholeCharacters(bytes);
  if (!isUtf8(bytes) || bytes.includes(0)) {
    const type = stored.headers["content-type"] ?? "no content type";
    throw invalidInput(`The object is not UTF-8 text (${type}).`, "Get its bytes as base64.");
  }
  while (bytes.length > 4 && Buffer.byteLength(JSON.stringify(bytes.toString())) > room(call)) {
    bytes = wholeCharacters(bytes.subarray(0, Math.ceil(bytes.length * 0.8) - 1));
  }
  const end = offset + skipped + bytes.length;
  return {
    text: bytes.toString(),
    bytes: size,
    ...(whole && { unpacked_from_bytes: stored.size }),
    // Parts with different ETags come from different contents.
    ...((offset > 0 || end < size) && { etag: stored.headers.etag?.replaceAll('"', "") }),
    ...position(end, size),
  };
}

/** Node reads a header as Latin-1, and stores send metadata as the UTF-8 that they were given. */
function headerText(value: string): string {
  const bytes = Buffer.from(value, "latin1");
  return isUtf8(bytes) ? bytes.toString() : value;
}

function room({ limits }: S3Call): number {
  return Math.max(limits.result_bytes - ENVELOPE_BYTES, Math.floor(limits.result_bytes / 2));
}

function position(end: number, size: number): object {
  return end < size ? { truncated: true, next_offset: end } : { truncated: false };
}

async function readRange(call: S3Call, path: string, from: number, length: number): Promise<Slice> {
  const range = `bytes=${from}-${from + length - 1}`;
  const maxBytes = length + ENVELOPE_BYTES;
  const reply = await send(call, { path, headers: { range }, raw: true, maxBytes }).catch(
    (error) => {
      // The object is empty, or ends before the range starts.
      if (!(error instanceof HttpError) || error.status !== 416) throw error;
      return send(call, { method: "HEAD", path, raw: true });
    },
  );
  const { status, headers, body } = reply;
  const size = Number(headers["content-range"]?.split("/")[1] ?? headers["content-length"]);
  if (Number.isNaN(size) || (status !== 206 && from > 0 && from < size)) {
    throw new ToolError("The store, or a proxy before it, does not serve byte ranges.", {
      next: "Tell the server's operator.",
    });
  }
  return { content: body.subarray(0, from < size ? length : 0), size, headers };
}

/** Undefined if the object is not gzip after all. */
async function unpack(call: S3Call, path: string, size: number): Promise<Buffer | undefined> {
  const tooLarge = invalidInput("The object unpacks to over 32 MB.", "It cannot be read as text.");
  if (size > MOST_UNPACKED) throw tooLarge;
  const { body } = await send(call, { path, raw: true });
  if (body[0] !== 0x1f || body[1] !== 0x8b) return undefined;
  return promisify(gunzip)(body, { maxOutputLength: MOST_UNPACKED }).catch((error) => {
    throw error instanceof RangeError ? tooLarge : error;
  });
}
