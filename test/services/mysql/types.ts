import fc from "fast-check";

const text = fc.string({ unit: fc.constantFrom(..."a '\"\\,?%\n\té😀\uFEFF;") });
const between = (least, most) => fc.bigInt(least, most).map(asParameter);
const fraction = fc.integer().map((number) => number / 1000);
const double = fc.double({ min: -9e15, max: 9e15, noNaN: true }).map((number) => number + 0);
const scalar = fc.oneof(between(-(2n ** 52n), 2n ** 52n), fraction, fc.boolean(), text);
const moment = fc
  .date({ min: new Date("1971-01-01"), max: new Date("2037-01-01"), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, -1).replace("T", " "));
const oneOf = fc.constantFrom;

/** A client must send a very large number as a string. */
function asParameter(number) {
  return Number.isSafeInteger(Number(number)) ? Number(number) : `${number}`;
}

const asText = (printed) => printed;
const asNumber = (printed) => asParameter(BigInt(printed));
const asBytes = (hex) => {
  const bytes = Buffer.from(hex, "hex");
  return Buffer.from(`${bytes}`).equals(bytes) ? `${bytes}` : { base64: bytes.toString("base64") };
};

/**
 * Each column's type, the values that an agent may give, and what a result should hold for what the
 * client prints. `write` and `print` wrap the value on its way in and out.
 */
export const COLUMNS = [
  ["tinyint", fc.oneof(between(-128n, 127n), fc.boolean()), Number],
  ["mediumint unsigned", between(0n, 2n ** 24n - 1n), Number],
  ["int unsigned", between(0n, 2n ** 32n - 1n), Number],
  ["bigint", between(-(2n ** 63n), 2n ** 63n - 1n), asNumber],
  ["bigint unsigned", between(0n, 2n ** 64n - 1n), asNumber],
  ["decimal(40, 10)", fc.oneof(fraction, oneOf(`${10n ** 29n}.0000000001`)), asText],
  ["decimal(30, 3)", fraction, asText, { write: "100000000000000000000 + ?" }],
  ["float", fc.integer({ min: -99_999, max: 99_999 }).map((number) => number / 100), Number],
  ["double", fc.oneof(double, oneOf(1.1e-23, 7.7e-300, 4.35e-29, "1e300")), Number],
  ["bit(64)", between(0n, 2n ** 53n - 1n), asNumber, { print: "? + 0" }],
  ["year", between(1901n, 2155n), Number],
  ["varchar(40)", fc.oneof(scalar, oneOf(1_700_000_000_000_000)), asText],
  ["text", text, asText],
  ["varchar(9) character set latin1", oneOf("é€"), asText],
  ["enum('a', 'it''s')", oneOf("a", "it's"), asText],
  ["set('a', 'b')", oneOf("", "b,a"), asText],
  ["blob", oneOf("", "00", "fffe", "c3a9"), asBytes, { write: "unhex(?)", print: "hex(?)" }],
  ["date", moment.map((value) => value.slice(0, 10)), asText],
  ["datetime(6)", fc.oneof(moment, oneOf("2025-03-01")), asText],
  ["timestamp(3) null", fc.oneof(moment, oneOf("2025-03-01 12:00:00")), asText],
  ["time(2)", oneOf("-838:59:59", "00:00:00", "-00:00:00.5", "100:00:01.25"), asText],
  ["json", scalar, JSON.parse, { write: "json_object('a', ?)" }],
  ["json", fc.array(fc.option(scalar)), JSON.parse],
].map(([type, values, expected, { write = "?", print = "?" } = {}], index) => ({
  name: `c${index}`,
  type,
  samples: [null, ...fc.sample(values, { seed: 15, numRuns: 20 })],
  expected,
  write,
  print: print.replace("?", `c${index}`),
}));

/** A value as a person would write it in the client. */
export function literal(value) {
  if (Array.isArray(value)) return `json_array(${value.map(literal)})`;
  return typeof value === "string" ? `'${value.replace(/['\\]/g, "\\$&")}'` : `${value}`;
}
