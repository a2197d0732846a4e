import fc from "fast-check";
import { expect, it } from "vitest";
import { maskSecrets } from "../../../generator/foundation/diagnostics/mask.ts";
import { plan } from "../../support/stacks.ts";

const db = (attributes) =>
  `components:\n  db:\n    type: postgres\n    attributes: ${attributes}\n`;
const password = (value) => db(`\n      password: ${value}`);

it.each([
  [
    "an unknown key with a mapping",
    "components:\n  db: { type: postgres, atributes: { x: hunter2 } }",
    "atributes: { x: ***",
  ],
  ["an unknown key above a block", "component:\n  db: { type: postgres }", "component:"],
  ["an unknown key with a list", "lnks: [hunter2]", "lnks: [***"],
  ["a second unknown key", db("{ hots: hunter2, prot: 1 }"), "prot"],
  ["a bad value after a secret", db("{ password: hunter2, port: nope }"), "nope"],
  ["a bad value after a quoted secret", db('{ password: "hunter2, a: b", port: nope }'), "nope"],
  [
    "a bad value in a mapping over two lines",
    db("{\n      password: hunter2, port: nope }"),
    "nope",
  ],
  [
    "the type of a component named like a secret",
    "components:\n  secrets: { type: postgress }",
    "postgress",
  ],
  ["a default", password('"${PW:-hunter2}"'), '"${PW:-***}"'],
  ["a variable that is not closed", password("${DB_PASSWORD"), "${DB_PASSWORD"],
  ["a variable with spaces", password("${ DB_PASSWORD }"), "${ DB_PASSWORD }"],
  ["a variable with no braces", password("$HUNTER2"), "$***"],
  ["text after a variable", password("${PW}hunter2"), "${PW}***"],
  [
    "a login in a URL",
    'components: { m: { type: loki, attributes: { url: "http://u:hunter2@m" } } }',
    '"http://***@',
  ],
])("shows %s where the caret points", (_kind, text, mistake) => {
  const { diagnostics } = plan(text);
  const pointedAt = diagnostics.map(({ source, column }) =>
    source.slice(column - 1, column - 1 + mistake.length),
  );
  expect(pointedAt).toContain(mistake);
  expect(JSON.stringify(diagnostics)).not.toMatch(/hunter2/i);
});

it.each([
  "max_tokens: lots",
  "tls_secret: Not_A_Name",
  "url: http://token-service:80/ x",
  'password: ""',
  "client_key: |",
  "{ password: ${PW}, port: 1 }",
])("leaves %s as it is", (line) => expect(maskSecrets(line)).toBe(line));

it("keeps the quote that is not closed", () => {
  expect(maskSecrets("password: 'hunter2")).toBe("password: '***");
});

it("shows no part of a secret, whatever punctuation it holds", () => {
  const punctuation = fc.string({
    unit: fc.constantFrom(..."{}[],:#'\"\\ =@&*!|-/"),
    maxLength: 3,
  });
  const forms = [
    (secret) => `password: ${secret}`,
    (secret) => `  - DB_PASSWORD=${secret}`,
    (secret) => `{ a: 1, token: ${JSON.stringify(secret)}, port: x }`,
    (secret) => `{"api_key":${JSON.stringify(secret)},"port":"x"}`,
    (secret) => `secrets: { a: ${JSON.stringify(secret)}, b: [${JSON.stringify(secret)}] }`,
    (secret) => `url: postgres://me:${secret.replaceAll(" ", "")}@db`,
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...forms),
      punctuation,
      punctuation,
      punctuation,
      (form, lead, middle, end) => {
        expect(maskSecrets(form(`${lead}ZZ${middle}ZZ${end}`))).not.toContain("Z");
      },
    ),
    { seed: 1, numRuns: 3000 },
  );
});
