import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, it, vi } from "vitest";
import { guardRead } from "../../templates/services/postgres/guard.ts";
import { parseStatement } from "../../templates/services/postgres/statement.ts";

// Only a bundle can import a .wasm file, so the parser is handed its bytes here.
vi.mock("libpg-query/wasm/libpg-query.wasm", () => {
  const file = createRequire(import.meta.url).resolve("libpg-query/wasm/libpg-query.wasm");
  return { default: readFileSync(file) };
});

// With no server behind the guard, a read-only transaction cannot do the refusing for it.
const guard = async (sql) => guardRead({ reach: {} }, "shop", await parseStatement(sql));

it("lets a plain read through", () =>
  expect(guard("select id from notes")).resolves.toBeUndefined());

it.each([
  ["select id into copy from notes", "holds SELECT INTO"],
  ["with gone as (delete from notes returning id) select id from gone", "holds DELETE"],
  ["explain analyze update notes set id = 1", "holds UPDATE"],
  ["select id from notes for update", "no row locks"],
])("refuses %j before it reaches the server", (sql, why) =>
  expect(guard(sql)).rejects.toThrow(why),
);
