import { describe, expect, it } from "vitest";
import { render } from "../../support/stacks.ts";
import { clickhouseStack } from "./stack.ts";

const EXPIRES = "2099-01-01T00:00:00Z";
const PARTS = "GRANT SELECT ON system.parts";

const filesOf = (links) => render(clickhouseStack("http://127.0.0.1:1", links));
const statementsOf = (sql) =>
  sql
    .replace(/^--.*/gm, "")
    .split(";")
    .map((statement) => statement.replace(/\s+/g, " ").trim());

function xmlRights(xml) {
  const [, block] = /<grants>(.*)<\/grants>/s.exec(xml);
  return [...block.matchAll(/<query>(.*)<\/query>/g)].map(([, query]) =>
    query.replaceAll("&#34;", '"'),
  );
}

function sqlRights(sql) {
  return statementsOf(sql).flatMap(
    (statement) =>
      /^((?:GRANT|REVOKE) .*) (?:TO|FROM) "gen_stack\/s\/ch"$/.exec(statement)?.[1] ?? [],
  );
}

it.each([
  [["ch/web"], ['GRANT SELECT ON "web".*', PARTS]],
  [
    ["ch/billing", { to: "ch/web", access: "write" }],
    ['GRANT SELECT ON "billing".*', 'GRANT SELECT, INSERT ON "web".*', PARTS],
  ],
  [
    [{ to: "ch", access: "write" }, "ch/billing"],
    [
      "GRANT SELECT, INSERT ON *.*",
      'GRANT SELECT ON "billing".*',
      'REVOKE INSERT ON "billing".*',
      'GRANT SELECT, INSERT ON "web".*',
      PARTS,
    ],
  ],
  [
    ["ch", { to: "ch/billing", deny: ["*"] }],
    ["GRANT SELECT ON *.*", 'REVOKE ALL ON "billing".*', PARTS],
  ],
])("gives the same rights in SQL and XML for %j", (links, rights) => {
  const files = filesOf(links);
  expect(sqlRights(files["grants/ch.sql"])).toEqual(rights);
  expect(xmlRights(files["grants/ch.xml"])).toEqual(rights);
  // A current server does not start with both this and <grants>.
  expect(files["grants/ch.xml"]).not.toContain("allow_databases");
});

it("checks who holds the role before it changes anything", () => {
  const [first, second] = statementsOf(filesOf(["ch/web"])["grants/ch.sql"]);
  expect(first).toMatch(/^SELECT throwIf\(count\(\) > 0, .* WHERE name = \{account:String\} AND/);
  expect(first).toContain("granted_role_name = 'gen_stack/s/ch'");
  expect(second).toBe('CREATE ROLE OR REPLACE "gen_stack/s/ch"');
});

it("uses the password only where the server hides it from its logs", () => {
  const statements = statementsOf(filesOf(["ch/web"])["grants/ch.sql"]);
  expect(statements.filter((statement) => statement.includes("{password:"))).toEqual([
    expect.stringMatching(/^CREATE USER .* IDENTIFIED BY \{password:String\}/),
  ]);
});

describe("a link that expires", () => {
  const grant = (name, to = "ch/web") => filesOf([{ to, expires: EXPIRES }])[`grants/ch.${name}`];

  it("has a script that refuses to run late, and a user that ends on time", () => {
    const sql = grant("until-20990101T000000Z.sql");
    expect(statementsOf(sql)[0]).toContain("throwIf(toUnixTimestamp(now()) >= 4070908800,");
    expect(sql).toContain(`VALID UNTIL '${EXPIRES}'`);
    expect(grant("sql")).not.toMatch(/VALID UNTIL|now\(\)/);
  });

  it.each(["xml", "legacy.xml"])("says in the %s grant when to replace it", (extension) => {
    expect(grant(`until-20990101T000000Z.${extension}`)).toContain(`expires at ${EXPIRES}`);
    expect(grant(extension)).not.toContain("expires");
  });

  it.each(["ch", "ch/web"])("leaves no right on %s afterwards", (to) => {
    const rights = [...sqlRights(grant("sql", to)), ...xmlRights(grant("xml", to))];
    expect(rights.filter((right) => right.startsWith("GRANT"))).toEqual([]);
  });
});
