import { promisify } from "node:util";
import zlib from "node:zlib";
import { ToolError } from "gen-stack/runtime";

const LARGEST_BATCH = 64 * 1024 * 1024;
const XERIAL = Buffer.from("\x82SNAPPY\0", "latin1");
const LZ4_MAGIC = 0x184d2204;

/** What Snappy and LZ4 both decode to: literal bytes, and copies of earlier output. */
class Output {
  #bytes = Buffer.alloc(64 * 1024);
  #length = 0;

  append(from: Buffer, at: number, length: number): void {
    if (at + length > from.length) throw corrupt();
    this.#reserve(length);
    this.#length += from.copy(this.#bytes, this.#length, at, at + length);
  }

  repeat(distance: number, length: number): void {
    if (distance === 0 || distance > this.#length) throw corrupt();
    this.#reserve(length);
    const start = this.#length - distance;
    // A copy may be longer than its distance, and then repeats itself.
    const pattern = this.#bytes.subarray(start, start + Math.min(distance, length));
    this.#bytes.fill(pattern, this.#length, this.#length + length);
    this.#length += length;
  }

  result(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #reserve(more: number): void {
    const needed = this.#length + more;
    if (needed <= this.#bytes.length) return;
    if (needed > LARGEST_BATCH) throw unreadable("A batch of messages unpacks to over 64 MB.");
    this.#bytes = Buffer.concat([this.#bytes], Math.min(2 * needed, LARGEST_BATCH));
  }
}

/** One raw block, as librdkafka writes, or the Java client's framing of several. */
export function unsnappy(input: Buffer): Buffer {
  const output = new Output();
  if (!input.subarray(0, XERIAL.length).equals(XERIAL)) snappyBlock(input, output);
  else {
    for (let at = 16; at < input.length; at += 4 + input.readUInt32BE(at)) {
      snappyBlock(input.subarray(at + 4, at + 4 + input.readUInt32BE(at)), output);
    }
  }
  return output.result();
}

function snappyBlock(input: Buffer, output: Output): void {
  // A block starts with its uncompressed length as a varint, which is skipped.
  let at = input.findIndex((byte) => byte < 0x80) + 1;
  const take = (bytes: number): number => {
    at += bytes;
    return input.readUIntLE(at - bytes, bytes);
  };
  while (at < input.length) {
    const tag = take(1);
    const kind = tag & 3;
    const rest = tag >> 2;
    if (kind === 0) {
      const length = 1 + (rest < 60 ? rest : take(rest - 59));
      output.append(input, at, length);
      at += length;
    } else if (kind === 1) output.repeat(((rest >> 3) << 8) | take(1), 4 + (rest & 7));
    else output.repeat(take(kind === 2 ? 2 : 4), 1 + rest);
  }
}

/** One LZ4 frame. Its checksums are skipped. */
export function unlz4(input: Buffer): Buffer {
  if (input.readUInt32LE(0) !== LZ4_MAGIC) throw corrupt();
  const flags = input.readUInt8(4);
  const checksumBytes = flags & 16 ? 4 : 0;
  const contentSizeBytes = flags & 8;
  const dictionaryIdBytes = flags & 1 ? 4 : 0;
  const output = new Output();
  let at = 7 + contentSizeBytes + dictionaryIdBytes;
  for (let header = input.readUInt32LE(at); header !== 0; header = input.readUInt32LE(at)) {
    const size = header & 0x7fffffff;
    if (size === header) lz4Block(input.subarray(at + 4, at + 4 + size), output);
    else output.append(input, at + 4, size);
    at += 4 + size + checksumBytes;
  }
  return output.result();
}

function lz4Block(input: Buffer, output: Output): void {
  let at = 0;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; at += 1) {
      length += input.readUInt8(at);
      more = input[at] === 255;
    }
    return length;
  };
  while (at < input.length) {
    const token = input.readUInt8(at++);
    const literals = lengthFrom(token >> 4);
    output.append(input, at, literals);
    at += literals;
    if (at === input.length) return;
    const distance = input.readUInt16LE(at);
    at += 2;
    output.repeat(distance, 4 + lengthFrom(token & 15));
  }
}

export function gunzip(input: Buffer): Promise<Buffer> {
  return promisify(zlib.gunzip)(input, { maxOutputLength: LARGEST_BATCH });
}

export function unzstd(input: Buffer): Buffer {
  if ("zstdDecompressSync" in zlib && typeof zlib.zstdDecompressSync === "function") {
    return zlib.zstdDecompressSync(input, { maxOutputLength: LARGEST_BATCH });
  }
  throw new ToolError("These messages are compressed with zstd, which this Node.js cannot read.", {
    next: "Ask the server's operator to run it on Node.js 22.15 or later.",
  });
}

function corrupt(): Error {
  return unreadable("A compressed batch of messages is corrupt.");
}

function unreadable(message: string): Error {
  return new ToolError(message, { next: "Read from a later offset." });
}
