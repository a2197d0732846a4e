import type { ServerConfig } from "../define/config.ts";
import { messageOf, type Outcome, ToolError } from "../define/errors.ts";
import { isSecretName, MASK, type Redactor } from "../environment/redactor.ts";
import { startOf } from "../results/bytes.ts";
import { AUDIT_VERSION, CHAIN_START, seal } from "./audit-chain.ts";
import { AuditFile } from "./audit-file.ts";

const LONGEST_TEXT = 16_384;

type Server = Pick<ServerConfig, "stack" | "accessDigest">;

export interface AuditRecord {
  caller: string;
  via: string | undefined;
  tool: string;
  instance: string | undefined;
  arguments: unknown;
  approved: true | undefined;
  outcome: Outcome | "intent";
  error?: string;
  duration_ms?: number;
}

/** Hash-chained JSON lines, in a file or on stderr. */
export class Audit {
  readonly #server: Server;
  readonly #redactor: Redactor;
  readonly #file: AuditFile | undefined;
  readonly #waiting: string[] = [];
  #written: Promise<void> | undefined;
  #lastOnStderr = CHAIN_START;

  constructor(server: Server, path: string | undefined, redactor: Redactor) {
    this.#server = server;
    this.#redactor = redactor;
    try {
      this.#file = path ? new AuditFile(path) : undefined;
    } catch (error) {
      throw new Error(`MCP_AUDIT_FILE cannot be written: ${messageOf(error)}`);
    }
  }

  /** Resolves once the line is written. On a `busy` server, calls that end together share a write. */
  async record(record: AuditRecord, busy: boolean): Promise<void> {
    this.#waiting.push(this.#print(record));
    if (!busy) return this.#flush();
    this.#written ??= new Promise((resolve) => {
      setImmediate(() => {
        this.#written = undefined;
        this.#flush();
        resolve();
      });
    });
    return this.#written;
  }

  /** Logs that a write is about to run. If this fails, the write must not run. */
  async recordIntent(record: AuditRecord): Promise<void> {
    const json = this.#print(record);
    this.#flush();
    try {
      if (this.#file) return this.#file.append([json]);
      await new Promise((resolve, reject) => {
        this.#toStderr([json], (error) => (error ? reject(error) : resolve(undefined)));
      });
    } catch (error) {
      throw new ToolError(`The audit log cannot be written (${messageOf(error)}).`, {
        outcome: "refused",
        retry: true,
        next: "Nothing was written. Ask the server's operator to mend the audit log.",
      });
    }
  }

  /** Lines that cannot be written to the file go to stderr, so that they are not lost. */
  #flush(): void {
    const records = this.#waiting.splice(0);
    if (records.length === 0) return;
    try {
      if (this.#file) this.#file.append(records);
      else this.#toStderr(records);
    } catch (error) {
      process.stderr.write(`MCP_AUDIT_FILE cannot be written: ${messageOf(error)}\n`);
      this.#toStderr(records);
    }
  }

  #toStderr(records: string[], done?: (error?: Error | null) => void): void {
    const { lines, link } = seal(records, this.#lastOnStderr);
    this.#lastOnStderr = link;
    process.stderr.write(lines, done);
  }

  #print(record: AuditRecord): string {
    const { caller, via, tool, instance, approved, outcome, error, duration_ms } = record;
    const line = JSON.stringify({
      version: AUDIT_VERSION,
      time: new Date().toISOString(),
      stack: this.#server.stack,
      access: this.#server.accessDigest,
      caller: clip(caller),
      via,
      tool: clip(this.#redactor.text(tool)),
      instance,
      approved,
      outcome,
      error,
      duration_ms,
    });
    return `${line.slice(0, -1)},"arguments":${printArguments(record.arguments, this.#redactor)}}`;
  }
}

function printArguments(input: unknown, redactor: Redactor): string {
  try {
    const masked = JSON.stringify(input, (key, value) => (isSecretName(key) ? MASK : value));
    const json = redactor.json(masked);
    return json.length > LONGEST_TEXT ? JSON.stringify({ cut: clip(json) }) : json;
  } catch {
    return JSON.stringify({ cut: "nested too deeply to record" });
  }
}

function clip(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  return `${startOf(text, LONGEST_TEXT)}… (${text.length} characters)`;
}
