import fc from "fast-check";
import { expect, it } from "vitest";
import { parseDotenv, printDotenv } from "../../../generator/commands/secrets/dotenv.ts";
import { toSecret } from "../../../generator/commands/secrets/kubernetes-secret.ts";
import { encryptDotenv, encryptSecret } from "../../../generator/commands/secrets/sops-write.ts";
import { parseVariableFile } from "../../../generator/commands/secrets/variable-file.ts";
import { decodeText } from "../../../generator/foundation/yaml/read-text.ts";
import { damaged, resultOrDiagnostic, textFrom } from "../../support/fuzz.ts";
import { newKey, PASSWORD, SCOPE, valuesOf } from "./sample.ts";

const { identity, recipient } = await newKey();
const values = new Map(Object.entries(SCOPE));
const secret = await encryptSecret(toSecret({ name: "s", namespace: "on" }, values), [recipient]);
const dotenv = await encryptDotenv(values, [recipient]);
const open = (text) => parseVariableFile(text, "f", { env: { SOPS_AGE_KEY: identity } });
const PIECES = ["A", "B=", "\n", "'", '"', "\\", "$", "${", "}", ":-", " #", "\r", "`", "n", "é"];

it.each([
  [`A=${PASSWORD}`, PASSWORD],
  ["  export A = b c  # note", "b c"],
  ["A= # note", ""],
  ["A=#b", "#b"],
  ["A=b=c\nBARE\n", "b=c"],
  ["A='$B \\n it\\'s' # note", "$B \\n it's"],
  ['A="a\\nb \\"\\$c\\" \\d"', 'a\nb "$c" \\d'],
  ['A="one\n# two"', "one\n# two"],
  ["B=1\nA=$B${B}$$B", "11$B"],
  ["B=\nA=${B:-x}${B-y}${C-${D:-z}}${B+p}${B:+q}", "xzp"],
  ["A=1\nA=2", "2"],
])("reads %j as Compose does", (text, value) => {
  expect(parseDotenv(text, "f").get("A")).toMatchObject({ value, fault: undefined });
});

it("passes the fault of a variable on to one that is made from it", () => {
  expect(parseDotenv("B=pa$word\nA=x${B}", "f").get("A").fault).toBeDefined();
});

it("refuses variables that expand without bound", () => {
  const text = `A=${"x".repeat(500_000)}\n${"B=$A\n".repeat(50)}`;
  expect(() => parseDotenv(text, "f")).toThrow("past 16 MB");
  expect(parseDotenv(`A=${"${B:-".repeat(50_000)}`, "f").get("A").fault).toBeDefined();
});

it("reads back any value that it prints", () => {
  const property = fc.property(textFrom(PIECES), (value) => {
    const saved = Buffer.from(printDotenv(new Map([["A", value]])));
    expect(valuesOf(parseDotenv(decodeText(saved, "f"), "f"))).toEqual({ A: value });
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

it.each([
  ["a changed name", secret.replace("name: s", "name: t"), "MAC does not match"],
  ["a removed value", secret.replace(/ {2}DB_CA.*\n/, ""), "MAC does not match"],
  ["a renamed value", secret.replace("DB_CA", "DB_HOST"), "data.DB_HOST was changed or moved"],
  ["a value in clear", `DB_HOST=other\n${dotenv}`, "DB_HOST was changed"],
  ["a value posing as a comment", dotenv.replace("type:str", "type:comment"), "MAC does not"],
  ["another date", dotenv.replace(/lastmodified=\d/, "lastmodified=1"), "MAC does not match"],
  ["no MAC", dotenv.replace(/sops_mac.*\n/, ""), "MAC does not match"],
  [
    "a rule that never ends",
    `${"a".repeat(64)}=\n${dotenv.replace("regex=.*", "regex=(a+)+b")}`,
    "cannot be evaluated",
  ],
])("refuses a SOPS file with %s", async (_name, text, expected) => {
  await expect(open(text)).rejects.toThrow(expected);
});

it("opens a SOPS env file with comments and with spaces at the ends of its lines", async () => {
  const { entries } = await open(`# A note\n${dotenv.replaceAll("\n", "  \n")}`);
  expect(valuesOf(entries)).toEqual(SCOPE);
});

it("gives variables or a diagnostic for any dotenv text", async () => {
  const property = fc.asyncProperty(textFrom(PIECES), async (text) => {
    const result = await resultOrDiagnostic(() => open(`A=${text}`));
    expect(result?.recipients ?? []).toEqual([]);
  });
  await fc.assert(property, { seed: 2, numRuns: 2000 });
});

it("never gives another value from a damaged SOPS file", async () => {
  const texts = fc.oneof(damaged(secret), damaged(dotenv));
  const property = fc.asyncProperty(texts, async (text) => {
    const result = await resultOrDiagnostic(() => open(text));
    const opened = result?.recipients.length > 0 ? valuesOf(result.entries) : SCOPE;
    expect(opened).toMatchObject(SCOPE);
  });
  await fc.assert(property, { seed: 3, numRuns: 400 });
});
