import { fromMcp } from "../../support/stacks.ts";

const SAMPLE = `
  create table orders (id serial primary key, status text not null default 'new', total numeric(8,2));
  comment on table orders is 'Placed orders';
  insert into orders (status, total) values ('paid', 10.50), ('new', 3), ('paid', 7.25);
  create schema audit;
  create table audit.events (id int);
  create view paid as select * from orders where status = 'paid';`;

export function postgresStack(port, links, { attributes, limits } = {}) {
  return {
    components: {
      mcp: { type: "mcp", attributes: { limits } },
      db: {
        type: "postgres",
        attributes: {
          host: "127.0.0.1",
          port,
          username: "postgres",
          password: "${DB_PASSWORD}",
          ...attributes,
        },
        sub_components: { orders: { type: "database" }, billing: { type: "database" } },
      },
    },
    links: fromMcp(...links),
  };
}

export async function createSample(postgres) {
  await postgres.sql("create database orders");
  await postgres.sql("create database billing");
  await postgres.sql(SAMPLE, "orders");
  await postgres.sql("create table invoices (id int); insert into invoices values (1)", "billing");
}
