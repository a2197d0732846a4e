import { expect, it } from "vitest";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { validate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { accessOf, fromMcp, plan, render } from "../../support/stacks.ts";

const URL = { url: "${DATABASE_URL}" };
const one = (attributes, more = {}, type = "postgres") => ({
  components: { db: { type, attributes, ...more } },
  links: fromMcp("db"),
});
const said = (before, after) =>
  compareAccess(before ? accessOf(before) : {}, accessOf(after)).map(
    (each) => `${each.direction}: ${each.text}`,
  );
const messages = (stack) => plan(stack).diagnostics.map(({ message }) => message);

it.each(["postgres", "cnpg", "mysql", "mongodb", "valkey"])(
  "holds the url of %s as a credential that is not reviewed",
  (type) => {
    expect(said(undefined, one(URL, {}, type))).toEqual(
      expect.arrayContaining([
        "widen: the address and account of db will come from ${DATABASE_URL}, and are not reviewed",
        "widen: the server now holds the credential DATABASE_URL (db)",
      ]),
    );
    const grants = Object.entries(render(one(URL, {}, type))).filter(([name]) =>
      name.startsWith("grants/"),
    );
    expect(grants.map(([, text]) => text).join()).toMatch(
      /DB_USERNAME[\s\S]*DB_PASSWORD|DB_PASSWORD[\s\S]*DB_USERNAME/,
    );
  },
);

it.each([
  [{ url: "postgres://u:p@h/d" }, "url is a secret, and holds a literal value."],
  [{ ...URL, host: "h" }, "url is given together with host or port."],
  [{ tls: false, tls_verify: false }, "tls_verify: false is given together with tls: false."],
])("refuses %j", (attributes, message) => {
  expect(messages(one(attributes, { namespace: "data" }))).toEqual([message]);
});

it("makes a network rule for a URL only from what the stack says", () => {
  const egress = (more) => accessOf(one(URL, more)).egress[0];
  expect(egress({ namespace: "data", egress_ports: [6432] })).toMatchObject({
    namespace: "data",
    ports: [6432],
  });
  expect(egress({ egress_cidrs: ["10.0.0.0/24"] })).toMatchObject({
    cidrs: ["10.0.0.0/24"],
    port: 5432,
  });
  expect(egress({})).toEqual({ to: "db", address: "${DATABASE_URL}", port: 5432 });
  expect(messages(one(URL))).toEqual([expect.stringContaining("gives it no rule")]);
});

it("lends no URL", async () => {
  const { root } = createRepo({
    "stacks/owner.yaml": {
      components: { db: { type: "postgres", attributes: URL, shared_with: { s: "read" } } },
    },
    "stacks/s.yaml": { components: { db: { ref: "owner/db" } }, links: fromMcp("db") },
  });
  expect((await validate({ root })).diagnostics).toMatchObject([
    { message: expect.stringContaining("is not lent") },
  ]);
});

it("shows tls_verify: false as widening, and its end as narrowing only if TLS stays", () => {
  const [plain, checked, unchecked] = [{}, { tls: true }, { tls: true, tls_verify: false }].map(
    (each) => one(each),
  );
  const caution = expect.stringMatching(/^widen: the server accepts any certificate from db/);
  expect(said(checked, unchecked)).toEqual([caution]);
  for (const before of [plain, undefined]) expect(said(before, unchecked)).toContainEqual(caution);
  expect(said(unchecked, checked)).toEqual([expect.stringMatching(/^narrow/)]);
  expect(said(one({ tls_verify: false }), plain)).toContainEqual(expect.stringMatching(/^widen/));
});

it.each([
  [{ forbid: ["unverified_tls"] }, { tls_verify: false }, "certificate of db is checked"],
  [
    { require_tls: true },
    { tls: true, tls_verify: "${VERIFY:-true}" },
    "certificate of db is checked",
  ],
  [{ require_tls: true }, URL, "requires TLS to db"],
  [{ require_tls: true }, { ...URL, tls: true }, undefined],
])("judges the rule %j on %j", async (rule, attributes, breach) => {
  const { root } = createRepo({
    "stacks/s.yaml": one(attributes, { namespace: "data" }),
    "gen-stack.yaml": { policy: [{ name: "r", ...rule }] },
  });
  const { diagnostics } = await validate({ root });
  expect(diagnostics.map(({ message }) => message)).toEqual(
    breach ? [expect.stringContaining(breach)] : [],
  );
});
