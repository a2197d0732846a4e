import fc from "fast-check";

const text = fc.string({ unit: fc.constantFrom(..."a '\"\\,N\n\t\0é😀$;") });
const moment = fc
  .date({ min: new Date("1971-01-01"), max: new Date("2105-01-01"), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 19).replace("T", " "));
const oneOf = fc.constantFrom;

/** A client must send a very large number as a string. */
const asParameter = (number) =>
  Number.isSafeInteger(Number(number)) ? Number(number) : `${number}`;

/** Each byte is escaped, since the client would end the rows at a line break. */
const quoted = (value) => `'${Buffer.from(value).toString("hex").replace(/../g, "\\x$&")}'`;
const plain = (value) => `'${value}'`;
const ESCAPES = { n: "\n", t: "\t", 0: "\0" };
const unescaped = (printed) => printed.replace(/\\(.)/g, (_, char) => ESCAPES[char] ?? char);
const listOf = (write) => (items) => `[${items.map(write)}]`;
const orNull = (write) => (value) => (value === null ? "NULL" : write(value));

function integer(bits, signed) {
  const least = signed ? -(2n ** (bits - 1n)) : 0n;
  const most = least + 2n ** bits - 1n;
  return {
    type: `${signed ? "" : "U"}Int${bits}`,
    fitting: fc.oneof(oneOf(least, most), fc.bigInt(least, most)).map(asParameter),
    unfitting: [asParameter(least - 1n), asParameter(most + 1n)],
    literal: String,
    read: asParameter,
  };
}

/**
 * Each column's type, values that fit it and values that do not. `literal` writes a value as a
 * person would in the client, and `read` turns what the client prints into what a result should hold.
 */
export const COLUMNS = [
  ...[8n, 16n, 32n, 64n].flatMap((bits) => [integer(bits, false), integer(bits, true)]),
  {
    type: "Nullable(UInt8)",
    fitting: oneOf(null, 0, 255, true),
    unfitting: [300, "300", "", 1.5],
    literal: orNull(Number),
    read: Number,
  },
  {
    type: "Float32",
    fitting: oneOf(0.1, -2.5, 16_777_216, 1e-7),
    unfitting: ["1e39", 1e-50, 16_777_217, "", null],
    literal: String,
    read: Number,
  },
  {
    type: "Float64",
    fitting: fc.oneof(
      fc.integer().map((number) => number / 64),
      oneOf("nan", "-inf"),
    ),
    unfitting: ["1e400", "9007199254740993"],
    literal: String,
    read: (printed) => (Number.isFinite(Number(printed)) ? Number(printed) : printed),
  },
  {
    type: "Decimal(5, 2)",
    fitting: oneOf(0.29, -999.99, "1.50", 7),
    unfitting: [1.239, 1000, 1e-7],
    literal: String,
  },
  {
    type: "Decimal(38, 10)",
    fitting: oneOf(`${10n ** 27n}.0000000001`),
    unfitting: [`${10n ** 28n}`],
    literal: String,
  },
  { type: "String", fitting: text, unfitting: [null], literal: quoted },
  {
    type: "Nullable(String)",
    fitting: oneOf(null, "\\N", "NULL", ""),
    unfitting: [],
    literal: orNull(quoted),
  },
  { type: "FixedString(4)", fitting: oneOf("abcd", "😀", "a"), unfitting: ["abcé"] },
  { type: "UUID", fitting: fc.uuid(), unfitting: ["zzzzzzzz-0000-0000-0000-000000000000"] },
  {
    type: "Enum8('a,(' = 1, 'it\\'s é' = -2)",
    fitting: oneOf("a,(", "it's é"),
    unfitting: ["b", 257],
    literal: quoted,
  },
  {
    type: "Date",
    fitting: moment.map((value) => value.slice(0, 10)),
    unfitting: ["2025-02-30", "2025-13-01", "1960-01-01", "2200-01-01", "2025-03-01 12:00:00"],
  },
  {
    type: "DateTime",
    fitting: moment,
    unfitting: [
      1_700_000_000_000,
      -1,
      "2025-03-01 25:00:00",
      "2025-03-01 12:00:00.5",
      "1969-12-31 23:59:59",
      "2200-01-01T00:00:00Z",
    ],
  },
  {
    type: "DateTime('Europe/Berlin')",
    fitting: oneOf("2025-03-01T12:00:00Z", "2025-07-01T12:00:00.000-05:30"),
    // The clocks skipped this time.
    unfitting: ["2025-03-30 02:30:00"],
    literal: (value) => Date.parse(value) / 1000,
  },
  {
    type: "Array(String)",
    fitting: fc.array(text),
    unfitting: [[null], null],
    literal: listOf(quoted),
  },
  {
    type: "Array(Array(Nullable(Int8)))",
    fitting: oneOf([], [[], [null, -128]]),
    unfitting: [[[128]]],
    literal: listOf(listOf(orNull(String))),
  },
  {
    type: "Tuple(UInt8, Date)",
    fitting: oneOf([1, "2025-03-01"]),
    unfitting: [[256, "2025-03-01"], [1, "1900-01-01"], [1]],
    literal: ([number, day]) => `(${number}, '${day}')`,
  },
].map(({ fitting, ...column }, index) => ({
  name: `c${index}`,
  samples: fc.sample(fitting, { seed: 15, numRuns: 20 }),
  literal: plain,
  read: /^(Array|Tuple)/.test(column.type) ? String : unescaped,
  ...column,
}));
