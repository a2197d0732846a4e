import {
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
  writeSync,
} from "node:fs";
import { CHAIN_START, type ChainLink, seal, unseal } from "./audit-chain.ts";

/** How much of the file's end to read to find the last line. Larger than any line. */
const TAIL_BYTES = 512 * 1024;

/** An audit file whose hash chain continues across restarts, rotation and other writers. */
export class AuditFile {
  readonly #path: string;
  #last: ChainLink = CHAIN_START;
  #open: { fd: number; ino: number; size: number; regular: boolean } | undefined;

  constructor(path: string) {
    this.#path = path;
    this.#reopen();
  }

  /** Throws, and leaves the file as it was, if the lines cannot be written whole. */
  append(records: string[]): void {
    const now = statSync(this.#path, { throwIfNoEntry: false });
    const known = this.#open;
    const same = known && now?.ino === known.ino && (!known.regular || now.size === known.size);
    const file = same ? known : this.#reopen();
    const { lines, link } = seal(records, this.#last);
    const written = writeSync(file.fd, lines);
    if (written < Buffer.byteLength(lines)) {
      ftruncateSync(file.fd, file.size);
      throw new Error("the disk is full");
    }
    file.size += written;
    this.#last = link;
  }

  #reopen(): { fd: number; ino: number; size: number; regular: boolean } {
    if (this.#open) closeSync(this.#open.fd);
    this.#open = undefined;
    const fd = openSync(this.#path, "a+", 0o600);
    const stats = fstatSync(fd);
    const file = { fd, ino: stats.ino, size: stats.size, regular: stats.isFile() };
    this.#open = file;
    if (!file.regular) return file;

    const tail = Buffer.alloc(Math.min(file.size, TAIL_BYTES));
    readSync(fd, tail, 0, tail.length, file.size - tail.length);
    const lines = tail.toString().split("\n");
    if (lines.at(-1)) file.size += writeSync(fd, "\n");
    // After a rotation, `seq` restarts at 1, but `prev` still links to the old file's last line.
    this.#last = unseal(lines.findLast(unseal) ?? "") ?? { seq: 0, hash: this.#last.hash };
    return file;
  }
}
