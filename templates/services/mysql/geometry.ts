/** By the type number in well-known binary (WKB). */
const TYPES = [
  "",
  "POINT",
  "LINESTRING",
  "POLYGON",
  "MULTIPOINT",
  "MULTILINESTRING",
  "MULTIPOLYGON",
  "GEOMETRYCOLLECTION",
];

const SRID_BYTES = 4;
/** A geometry starts with its byte order, which the server always stores as little-endian, and its type. */
const HEADER_BYTES = 5;

/** A geometry as the server stores it: an SRID, and then WKB with the longitude first. */
export class StoredGeometry {
  readonly #bytes: Buffer;
  #offset = 0;
  #swapped = false;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get srid(): number {
    return this.#bytes.length < SRID_BYTES ? 0 : this.#bytes.readUInt32LE(0);
  }

  /**
   * A point as `ST_X` and `ST_Y` give it, and any other geometry as `ST_AsText` does. `swapped` says
   * that the reference system puts the latitude first.
   */
  present(swapped: boolean): object {
    const system = this.srid !== 0 && { srid: this.srid };
    this.#offset = SRID_BYTES;
    this.#swapped = swapped;
    try {
      const type = this.#type();
      if (type !== "POINT") return { wkt: this.#text(type), ...system };
      const [x, y] = this.#point();
      return { x, y, ...system };
    } catch {
      // MariaDB stores bytes that are no geometry, such as the empty default of a new column.
      return { base64: this.#bytes.toString("base64") };
    }
  }

  /** For counting a result's size. */
  toJSON(): object {
    return this.present(false);
  }

  #text(type: string): string {
    const body = this.#body(type);
    return body === "()" ? `${type} EMPTY` : type + body;
  }

  #body(type: string): string {
    if (type === "POINT") return `(${this.#point().join(" ")})`;
    if (type === "LINESTRING") return this.#list(() => this.#point().join(" "));
    if (type === "POLYGON") return this.#list(() => this.#body("LINESTRING"));
    if (type === "GEOMETRYCOLLECTION") return this.#list(() => this.#text(this.#type()));
    return this.#list(() => this.#body(this.#type()));
  }

  #list(readItem: () => string): string {
    const items: string[] = [];
    const count = this.#bytes.readUInt32LE(this.#take(4));
    while (items.length < count) items.push(readItem());
    return `(${items.join(",")})`;
  }

  #type(): string {
    const start = this.#take(HEADER_BYTES);
    const type = this.#bytes[start] === 1 && TYPES[this.#bytes.readUInt32LE(start + 1)];
    if (!type) throw new Error("not a geometry");
    return type;
  }

  #point(): number[] {
    const stored = [this.#take(8), this.#take(8)].map((start) => this.#bytes.readDoubleLE(start));
    return this.#swapped ? stored.reverse() : stored;
  }

  /** Moves past `length` bytes, and returns where they start. */
  #take(length: number): number {
    this.#offset += length;
    return this.#offset - length;
  }
}
