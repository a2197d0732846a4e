import fc from "fast-check";
import mysql from "mysql2";
import { expect, it } from "vitest";
import { tokenize } from "../../../templates/services/mysql/tokens.ts";

const TRICKY = fc.string({ unit: fc.constantFrom(..."'\"`\\;#-*/!. \na1") });

it("reads any value that the driver quotes as one token", () => {
  const property = fc.property(TRICKY, (text) => {
    expect(tokenize(`select ${mysql.escape(text)}, ${mysql.escapeId(text, true)}`)).toEqual([
      { word: "select", name: "select" },
      { word: "" },
      { word: "," },
      { word: "", name: text },
    ]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it("starts a comment at two dashes only before a space", () => {
  const words = (sql) => tokenize(sql).map(({ word }) => word);
  expect(words("a --b")).toEqual(["a", "-", "-", "b"]);
  expect(words("a -- b\rc\nd # e")).toEqual(["a", "d"]);
});

it.each([
  ["select /*!50000 1 */", "would run the comment"],
  ["select /*M! 1 */", "would run the comment"],
  ["select /*+ set_var(sql_mode='') */ 1", "would run the comment"],
  ["select * from billing 1.e.invoices", "stray"],
  ["select @a. into @b", "stray"],
  ["select @a.é.. lock in share mode", "stray"],
  ["select 'open", "unclosed"],
  ["select 1 /* open", "unclosed"],
  ["select 1 # \0", "stray"],
  ["-- nothing", "no statement"],
  ["select 1; select 2", "several statements"],
])("refuses %j", (sql, message) => {
  expect(() => tokenize(sql)).toThrow(message);
});
