import { startMariadb } from "../../support/backends/mysql.ts";
import { createCertificates } from "../../support/certificates.ts";
import { AWKWARD_PASSWORD } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

export const env = { DB_PASSWORD: AWKWARD_PASSWORD, TZ: "Asia/Shanghai" };

const SAMPLE = `
  create user admin identified by '${AWKWARD_PASSWORD}';
  grant all on *.* to admin with grant option;
  create database billing;
  create table billing.invoices (id int primary key);
  insert into billing.invoices values (1);
  create database orders;
  use orders;
  create table orders (
    id int auto_increment primary key, status varchar(20) not null comment 'Where it is',
    invoice int, foreign key (invoice) references billing.invoices (id));
  insert into orders (status) values ('new'), ('paid'), ('paid');
  create table notes (n int) engine = MyISAM;
  create table exact (
    big bigint, wide decimal(30, 2), day date, moment datetime(6), doc json, bytes blob,
    part float, flags bit(9));
  insert into exact values (9007199254740993, 1234567890123456789012345678.90, '2025-03-01',
    '2025-03-01 12:00:00.000123', '{"n": 9007199254740993}', x'fffe', 0.1, 257);
  delimiter //
  create function scribble() returns int begin insert into notes values (1); return 1; end //`;

export async function startSample(start = startMariadb) {
  const certificates = await createCertificates();
  const server = await start({ certificates });
  await server.sql(SAMPLE);
  const isMariadb = start === startMariadb;
  function stack(links, attributes = {}, limits = {}) {
    const login = { username: "admin", password: "${DB_PASSWORD}" };
    // Over plain text, MySQL's default login has to ask for the server's public key.
    const plain = isMariadb ? {} : { allow_public_key_retrieval: true };
    const db = {
      type: isMariadb ? "mariadb" : "mysql",
      attributes: { host: "127.0.0.1", port: server.port, ...login, ...plain, ...attributes },
      sub_components: { orders: { type: "database" }, billing: { type: "database" } },
    };
    const mcp = { type: "mcp", attributes: { limits } };
    return { components: { db, mcp }, links: fromMcp(...links) };
  }
  return { ...server, certificates, stack };
}
