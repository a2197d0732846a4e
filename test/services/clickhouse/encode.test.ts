import { expect, it } from "vitest";
import { Misfit } from "../../../templates/services/clickhouse/column-type.ts";
import { Encoder } from "../../../templates/services/clickhouse/encode.ts";

// The types that 18.16 lacks, and so the differential test cannot reach.
const encode = (value, type) => new Encoder(() => {}).encode(value, type);

it.each([
  ["UInt256", `${2n ** 256n}`],
  ["Int128", `${-(2n ** 127n) - 1n}`],
  ["BFloat16", 257],
  ["LowCardinality(Nullable(UInt8))", 256],
  ["SimpleAggregateFunction(sum, UInt8)", 256],
  ["DateTime64(3)", "2025-03-01 12:00:00.1234"],
  ["DateTime64(3)", 1_700_000_000],
  ["DateTime64(6, 'UTC')", 1_700_000_000_000],
  ["Date32", "1900-02-29"],
  ["Time", "10:61:00"],
  ["Time64(3)", "10:00:00.12345"],
  ["Map(UInt8, String)", { 300: "a" }],
  ["Map(String, Array(Int8))", { a: [200] }],
  ["Tuple(a UInt8, b String)", { a: 1 }],
  ["Tuple(a UInt8, b String)", { a: 1, b: "x", c: 2 }],
  ["Nested(a UInt8)", [{ a: 256 }]],
  ["Variant(Decimal(5, 2), String)", 1.239],
  ["Variant(Date, String)", "2025-02-30"],
  ["Dynamic", ["2025-02-30"]],
  ["JSON(max_dynamic_paths=8, `b.c` Int8, SKIP x)", { b: { c: 200 } }],
  ["Bool", null],
])("refuses for %s the value %j", (type, value) => {
  expect(() => encode(value, type)).toThrow(Misfit);
});

it.each([
  ["UInt256", `${2n ** 256n - 1n}`, `${2n ** 256n - 1n}`],
  ["Decimal(9, 8)", 1e-7, "0.0000001"],
  ["DateTime64(3)", 1_700_000_000_123, '"1700000000.123"'],
  ["DateTime64(9)", "2023-11-15T00:13:20.123456789+02:00", '"1700000000.123456789"'],
  ["DateTime64(3, 'Asia/Tokyo')", "1960-03-01T12:00:00.250000", '"1960-03-01 12:00:00.250"'],
  ["Date32", -5, '"1969-12-27"'],
  ["Map(Date, Bool)", { "2025-3-1": true }, '{"2025-03-01":true}'],
  [
    "Tuple(`a b` Decimal(5, 2), c Nullable(Date))",
    { c: null, "a b": "1.5" },
    '{"a b":1.5,"c":null}',
  ],
  ["Variant(String, UInt8)", null, "null"],
  ["JSON(a UInt8, SKIP x)", { a: 1, x: 300 }, '{"a":1,"x":300}'],
])("writes for %s the value %j as %s", (type, value, json) => {
  expect(encode(value, type)).toBe(json);
});

it("leaves the range of a time to the server, in the zone that applies", () => {
  const moments = [];
  const encoder = new Encoder((moment) => moments.push(moment));
  encoder.encode(
    ["2400-01-01 00:00:00.5", "2400-01-01T00:00:00+01:00"],
    "Array(DateTime64(3, 'Asia/Tokyo'))",
  );
  expect(moments).toEqual([
    { text: "2400-01-01 00:00:00", type: "DateTime64(3, 'Asia/Tokyo')" },
    { text: "2399-12-31 23:00:00", type: "DateTime64(3, 'UTC')" },
  ]);
});
