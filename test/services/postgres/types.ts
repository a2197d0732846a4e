import fc from "fast-check";

const text = fc.string({ unit: fc.constantFrom(..."a '\"\\,{}NUL\n\té😀\uFEFF$;") });
const whole = (bits) => fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n).map(asParameter);
const safe = { min: -9e15, max: 9e15, noNaN: true };
const moment = fc
  .date({ min: new Date("0100-01-01"), max: new Date("9000-01-01"), noInvalidDate: true })
  .map((date) => date.toISOString());
const oneOf = fc.constantFrom;
const orNull = (values) => fc.option(values, { freq: 4 });

/** A client must send a very large number as a string. */
function asParameter(number) {
  return Number.isSafeInteger(Number(number)) ? Number(number) : `${number}`;
}

/** For each type, the values that an agent may give. */
export const VALUES = {
  smallint: whole(16n),
  integer: whole(32n),
  bigint: fc.oneof(whole(64n), whole(52n)),
  numeric: fc.oneof(fc.double(safe), oneOf("NaN", "1.10", `${10n ** 40n}.5`)),
  real: fc.oneof(fc.float({ min: -1e6, max: 1e6, noNaN: true }), oneOf("-Infinity", "3e38")),
  "double precision": fc.oneof(fc.double(safe), oneOf("NaN", "Infinity", "1e300")),
  money: oneOf("-1.25", 1000),
  boolean: fc.boolean(),
  text,
  "character(16)": text,
  bytea: fc.uint8Array().map((bytes) => `\\x${Buffer.from(bytes).toString("hex")}`),
  date: fc.oneof(moment, oneOf("infinity", "0044-03-15 BC")),
  timestamp: moment.map((iso) => iso.replace("Z", "123")),
  timestamptz: moment,
  timetz: oneOf("24:00:00+05:45", "00:00:00.000001-12"),
  interval: oneOf("1 year -2 days 00:00:00.5", "P1M"),
  uuid: fc.uuid(),
  inet: fc.oneof(fc.ipV4(), oneOf("::1/64")),
  varbit: oneOf("", "00101"),
  point: oneOf("(0.1,-2e300)"),
  int8range: oneOf("empty", "[1,9007199254740993]"),
  xml: oneOf("<a b='é'/>"),
  tsvector: oneOf("a:1 'b c'"),
  mood: oneOf("sad", "it's ok"),
  vector: oneOf([0.1, -2], [3]),
  json: text.map((value) => JSON.stringify({ value })),
  jsonb: fc.array(fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null))),
  "text[]": fc.array(orNull(fc.oneof(text, oneOf("NULL", "")))),
  "bigint[]": fc.array(orNull(whole(64n))),
  "boolean[]": fc.array(fc.boolean()),
  "box[]": fc.array(oneOf("(1,1),(0,0)")),
  "mood[]": fc.array(oneOf("sad", "it's ok")),
};

export const samplesOf = (type) => [null, ...fc.sample(VALUES[type], { seed: 15, numRuns: 12 })];

const quoted = (value) => (value === null ? "null" : `'${`${value}`.replaceAll("'", "''")}'`);

/** A value as a person would write it in psql. */
export function literal(value, type) {
  if (!Array.isArray(value)) return `${quoted(value)}::${type}`;
  if (!type.endsWith("[]")) return `${quoted(JSON.stringify(value))}::${type}`;
  return `array[${value.map(quoted).join()}]::${type}`;
}

/** What a result should hold for a value that psql prints as `printed`. */
export function expected(printed, type) {
  if (printed === null) return null;
  if (type === "boolean") return printed === "t";
  if (/^jsonb?$/.test(type)) return JSON.parse(printed);
  const isNumber = /^(smallint|integer|bigint|real|double precision)$/.test(type);
  // JSON has no negative zero.
  return isNumber && Math.abs(printed) <= Number.MAX_SAFE_INTEGER ? Number(printed) + 0 : printed;
}
