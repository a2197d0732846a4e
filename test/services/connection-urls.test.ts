import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Environment, Settings, ToolError } from "../../templates/runtime/for-extensions.ts";
import { readUrl as mongodb } from "../../templates/services/mongodb/url.ts";
import { readUrl as mysql } from "../../templates/services/mysql/url.ts";
import { readUrl as postgres } from "../../templates/services/postgres/url.ts";
import { readUrl as valkey } from "../../templates/services/valkey/url.ts";
import { addressesIn, attemptsOf } from "../../templates/urls/index.ts";

const READERS = { postgres, mysql, mongodb, redis: valkey };
const SCHEMES = Object.keys(READERS);

function settingsOf(URL, attributes = {}, scheme = /postgres|mysql|mongodb|redis/.exec(URL)?.[0]) {
  const environment = new Environment({ URL });
  environment.protect(["URL"]);
  const reader = READERS[scheme ?? "redis"];
  const settings = new Settings("db", { url: "${URL}", ...attributes }, environment, reader);
  return Object.assign(settings, { redactor: environment.redactor });
}

it.each([
  [
    "postgres://u:p%40ss%2F@h/orders",
    { username: "u", password: "p@ss/", host: "h", port: "5432", database: "orders" },
  ],
  [
    "postgresql://u:a@b:c@h:6543/d?pgbouncer=true&schema=public",
    { password: "a@b:c", port: "6543" },
  ],
  [
    "postgresql://u:p@h/d?sslmode=require&channel_binding=require",
    { tls: "true", channel_binding: "require" },
  ],
  ["postgresql+psycopg://u:a+b@[::1]:5/", { host: "::1", password: "a+b", database: "postgres" }],
  ["jdbc:postgresql://h/d?user=me@corp&password=p%26", { username: "me@corp", password: "p&" }],
  ["postgres://u:p@/d?host=/cloudsql/a:b:c", { host: "/cloudsql/a:b:c", port: "5432" }],
  ["postgres://%2Frun%2Fpostgresql/d\n", { host: "/run/postgresql", database: "d" }],
  ["postgres://h/d?options=endpoint%3Dep-1", { options: "endpoint=ep-1" }],
  ["mysql://u:p@h/d?ssl-mode=REQUIRED", { tls: "true", port: "3306", database: "d" }],
  ['mysql://u:p@h/d?ssl={"rejectUnauthorized":true}', { tls: "true" }],
  ["mysql2://u:p@h/?reconnect=true&sslaccept=strict", { tls: "true", database: undefined }],
  ["mysql://u:p@localhost/d?socket=/run/mysqld.sock", { host: "/run/mysqld.sock" }],
  ["rediss://:p@h:6380/2", { tls: "true", username: undefined, password: "p", database: "2" }],
  ["redis://secret@h?family=0", { username: undefined, password: "secret", database: "0" }],
  ["unix://u:p@/run/valkey.sock?db=3", { host: "/run/valkey.sock", username: "u", database: "3" }],
  ["mongodb://u:p@h/shop", { auth_source: "shop", database: "shop", tls: undefined }],
  [
    "mongodb://u:p@a,b:2/shop?replicaSet=rs&authSource=admin",
    { auth_source: "admin", replica_set: "rs" },
  ],
  [
    "mongodb+srv://u:p@c.example.net/shop?retryWrites=true&w=majority",
    { srv: "true", tls: "true", auth_source: "admin" },
  ],
])("reads %s", (url, expected) => {
  const settings = settingsOf(url);
  const read = Object.keys(expected).map((name) => [name, settings.optional(name)]);
  expect(Object.fromEntries(read)).toEqual(expected);
});

it("tries each host, with TLS first where that is preferred", () => {
  const settings = settingsOf("postgres://a,b:2/d?sslmode=prefer");
  expect(addressesIn(settings)).toEqual([
    { host: "a", port: "5432" },
    { host: "b", port: "2" },
  ]);
  expect([...attemptsOf(settings).keys()]).toEqual(["a:5432 tls", "a:5432", "b:2 tls", "b:2"]);
});

it.each([
  ["postgres://h/d?options=-c%20role%3Dpostgres", "options"],
  ["postgres://h/d?schema=billing", "schema"],
  ["postgres://h/d?connection_limit=1&pool_timeout=2", "connection_limit, pool_timeout"],
  ["postgres://h/d?sslmode=required", "sslmode"],
  ["postgres://h/d?sslmode=require&sslmode=disable", "sslmode twice"],
  ["postgres://h/d?sslmode=no-verify", "tls_verify: false"],
  ["postgres://h/d?sslmode=disable&sslrootcert=/ca.pem", "conflicts"],
  ["postgres:///d", "no host"],
  ["postgres://h:70000/d", "port"],
  ['"postgres://h/d"', "no quotes"],
  ["mysql://h/d?multipleStatements=true", "multipleStatements"],
  ["mysql://h/d?sslaccept=accept_invalid_certs", "tls_verify: false"],
  ["redis://h/0?keyPrefix=a", "keyPrefix"],
  ["redis://h/carts", "number"],
  ["redis://a,b", "Sentinel"],
  ["rediss://h?ssl_cert_reqs=none", "tls_verify: false"],
  ["mongodb://h/?tlsInsecure=true", "tlsInsecure"],
  ["mongodb://h/?proxyHost=elsewhere", "proxyHost"],
  ["mongodb://h/?authMechanism=MONGODB-AWS", "authMechanism"],
  ["mongodb://h/?w=0", "w=0"],
])("refuses %s, naming %s", (url, named) => {
  let said;
  try {
    settingsOf(url).text("host");
  } catch (error) {
    said = `${error.message} ${error.next}`;
  }
  expect(said).toContain(named);
});

describe.each([{ tls: true }, { tls_server_name: "db" }, { tls_verify: false }])(
  "with %j",
  (stated) => {
    it.each([
      "postgres://h/d?sslmode=disable",
      "postgres://%2Frun/d",
      "mysql://h/d?ssl-mode=DISABLED",
      "mysql://h/d?useSSL=false",
      "mongodb+srv://c.example.net/?tls=false",
      "unix:///run/valkey.sock",
    ])("refuses %s", (url) => {
      expect(() => settingsOf(url, stated).text("host")).toThrow("the TLS that the stack requires");
    });

    it.each([
      "postgres://h/d?sslmode=allow",
      "mysql://h?ssl-mode=preferred",
      "redis://h",
      "mongodb://h",
    ])("never tries %s without that TLS", (url) => {
      const attempts = [...attemptsOf(settingsOf(url, stated)).values()];
      expect(attempts.map((each) => each.tls()?.rejectUnauthorized)).toEqual([
        stated.tls_verify ?? true,
      ]);
    });
  },
);

it.each(SCHEMES)("never sends the password in a %s URL for the stack's username", (scheme) => {
  const settings = settingsOf(`${scheme}://app:theirs@h/1`, { username: "agent" });
  expect([settings.text("username"), settings.optional("password")]).toEqual(["agent", undefined]);
});

it("reads back any encoded password, and redacts it before the URL is used", () => {
  const password = fc
    .string({ unit: "grapheme", minLength: 8 })
    .filter((each) => !each.includes("\0"));
  fc.assert(
    fc.property(fc.constantFrom(...SCHEMES), password, (scheme, secret) => {
      const settings = settingsOf(`${scheme}://u:${encodeURIComponent(secret)}@h/1`, {}, scheme);
      expect(settings.redactor.text(secret)).toBe("[redacted]");
      expect(settings.text("password")).toBe(secret);
    }),
    { seed: 16, numRuns: 200 },
  );
});

it("explains any text that it cannot read, and quotes no part of a password", () => {
  const piece = fc.constantFrom(..."@:/?#%&=,[] +1", "%40", "SECRET", "sslmode", "host");
  const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(fc.constantFrom(...SCHEMES), text, (scheme, password) => {
      try {
        expect(settingsOf(`${scheme}://u:${password}@h/1`, {}, scheme).text("host")).not.toBe("");
      } catch (error) {
        expect(error).toBeInstanceOf(ToolError);
        expect(`${error.message} ${error.next}`).not.toContain("SECRET");
      }
    }),
    { seed: 16, numRuns: 3000 },
  );
});
