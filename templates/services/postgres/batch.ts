import { ToolError } from "gen-stack/runtime";
import type { Connection, FieldDef, Submittable } from "pg";
import { serialize } from "pg-protocol";
import type { Scalar } from "../../sql/index.ts";
import { type Notice, Notices } from "./notices.ts";
import { type Decoder, decoderFor } from "./values.ts";

/** The driver holds a whole row in memory before it hands it over. */
const LARGEST_ROW = 16 * 1024 * 1024;

export interface BatchOptions {
  before: string[];
  sql: string;
  params: Scalar[];
  after: string[];
  maxRows: number;
  maxBytes: number;
  /** Let the server stop after `maxRows`. A write must run to its end instead. */
  stopEarly: boolean;
  /** Only ask for the types of the statement's parameters, and do not run it. */
  describeOnly?: true;
}

export interface Rows {
  columns: string[];
  rows: unknown[][];
  truncated: boolean;
  /** The command tag, such as `UPDATE 3`. */
  tag: string;
  notices: Notices;
  /** The type of each parameter, with `describeOnly`. */
  parameterTypes: number[];
}

/**
 * One statement and the commands around it, sent before a single Sync. That is one round trip,
 * and a transaction pooler keeps all of it on one server connection.
 */
export class Batch implements Submittable {
  readonly result: Promise<Rows>;
  readonly #options: BatchOptions;
  readonly #rows: Rows = {
    columns: [],
    rows: [],
    truncated: false,
    tag: "",
    notices: new Notices(),
    parameterTypes: [],
  };
  #decoders: Decoder[] = [];
  #completed = 0;
  #keptBytes = 0;
  #pendingBytes = 0;
  #resolve: (rows: Rows) => void = () => {};
  #reject: (error: unknown) => void = () => {};
  #unwatch: () => void = () => {};

  constructor(options: BatchOptions) {
    this.#options = options;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  submit(connection: Connection): void {
    const { before, after } = this.#options;
    this.#watch(connection);
    connection.stream.write(
      Buffer.concat([
        ...before.map(encoded),
        ...statementMessages(this.#options),
        ...after.map(encoded),
        serialize.sync(),
      ]),
    );
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this.#rows.columns = fields.map((field) => field.name);
    this.#decoders = fields.map((field) => decoderFor(field.dataTypeID));
  }

  handleDataRow({ fields, length }: { fields: (string | null)[]; length: number }): void {
    this.#pendingBytes = 0;
    const { rows } = this.#rows;
    if (rows.length >= this.#options.maxRows || this.#keptBytes > this.#options.maxBytes) {
      this.#rows.truncated = true;
      return;
    }
    // Each field has a four-byte length on the wire, which is more than it takes as JSON.
    this.#keptBytes += length - 3 * fields.length - 6;
    rows.push(fields.map((text, index) => (text === null ? null : this.#decoders[index]?.(text))));
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.#completed === this.#options.before.length) this.#rows.tag = text;
    this.#completed += 1;
  }

  handlePortalSuspended(): void {
    this.#completed += 1;
  }

  handleEmptyQuery(): void {
    this.#completed += 1;
  }

  handleError(error: unknown): void {
    this.#unwatch();
    this.#reject(error);
  }

  handleReadyForQuery(): void {
    this.#unwatch();
    this.#resolve(this.#rows);
  }

  /** Listens for what the driver does not hand to a query. */
  #watch(connection: Connection): void {
    const { stream } = connection;
    const noticed = (notice: Notice): void => {
      this.#pendingBytes = 0;
      this.#rows.notices.add(notice);
    };
    const described = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => {
      this.#rows.parameterTypes = dataTypeIDs;
    };
    const count = (chunk: Buffer): void => {
      this.#pendingBytes += chunk.length;
      if (this.#pendingBytes <= LARGEST_ROW) return;
      const next = "Select fewer columns, or a part of the value with left() or substr().";
      this.handleError(new ToolError("A row of the result is larger than 16 MB.", { next }));
      stream.destroy();
    };
    stream.on("data", count);
    connection.on("notice", noticed).on("parameterDescription", described);
    this.#unwatch = () => {
      stream.off("data", count);
      connection.off("notice", noticed).off("parameterDescription", described);
    };
  }
}

function statementMessages(options: BatchOptions): Buffer[] {
  const { sql, params, maxRows, stopEarly, describeOnly } = options;
  const parse = serialize.parse({ text: sql });
  if (describeOnly) return [parse, serialize.describe({ type: "S" })];
  return [
    parse,
    serialize.bind({ values: params.map((value) => (value === null ? null : `${value}`)) }),
    serialize.describe({ type: "P" }),
    serialize.execute({ rows: stopEarly ? maxRows + 1 : 0 }),
  ];
}

const commands = new Map<string, Buffer>();

/** The commands around a statement are few and fixed, so each is encoded once. */
function encoded(text: string): Buffer {
  const known = commands.get(text);
  if (known) return known;
  const messages = Buffer.concat([
    serialize.parse({ text }),
    serialize.bind(),
    serialize.execute(),
  ]);
  commands.set(text, messages);
  return messages;
}
