import { deepStrictEqual } from "node:assert";
import { startPostgres } from "../support/backends/postgres.ts";
import { ACCOUNT } from "./contenders.ts";

const ORDERS = 10_000;
const STATUSES = ["open", "paid", "shipped"];
const COLUMNS = "id, customer_email, status, quantity, express";

/** Postgres with a table of orders. Its types are those that every contender prints alike. */
export async function startOrders() {
  const postgres = await startPostgres();
  await postgres.sql(`create database ${ACCOUNT.database}`);
  await postgres.sql(
    `create role ${ACCOUNT.user} login password '${ACCOUNT.password}';
     create table orders (
       id int primary key, customer_email text, status text, quantity int, express boolean);
     insert into orders
       select n, 'customer' || n || '@example.com', ('{${STATUSES}}'::text[])[n % 3 + 1], n % 7, n % 2 = 0
       from generate_series(1, ${ORDERS}) n;
     grant select on orders to ${ACCOUNT.user};
     analyze orders`,
    ACCOUNT.database,
  );
  return postgres;
}

/** The nth query for so many rows. Its text differs from the last, so no cache can answer it. */
export function queryFor(count, nth) {
  const first = (nth % (ORDERS - count)) + 1;
  const where = count === 1 ? `id = ${first}` : `id between ${first} and ${first + count - 1}`;
  return { sql: `select ${COLUMNS} from orders where ${where} order by id`, first, count };
}

export const MILLION_ROWS = {
  sql: `select ${COLUMNS} from orders, generate_series(1, 100) copy where copy > 0`,
  count: 100,
};

/** Throws unless the result holds exactly the rows that the query asked for. */
export function checkRows({ name, rowsOf }, result, { first, count }) {
  if (result.isError) throw new Error(`${name} failed: ${result.content[0].text}`);
  const rows = rowsOf(result);
  const expected = Array.from({ length: count }, (_, index) => {
    const id = first === undefined ? rows[index]?.[0] : first + index;
    return [id, `customer${id}@example.com`, STATUSES[id % 3], id % 7, id % 2 === 0];
  });
  if (JSON.stringify(rows) !== JSON.stringify(expected)) deepStrictEqual(rows, expected);
}
