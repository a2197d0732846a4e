import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { openDotenv, openTrees } from "../../../generator/commands/secrets/sops-read.ts";
import { readVariableFile } from "../../../generator/commands/secrets/variable-file.ts";
import { parseDocuments } from "../../../generator/foundation/yaml/loose.ts";
import { valuesOf } from "./sample.ts";

const FOLDER = join(process.env.GEN_STACK_TEST_DATA, "sops");
const names = readdirSync(FOLDER, { recursive: true });
const read = (name) => readFileSync(join(FOLDER, name), "utf8");
const keyOf = (name) => ({ SOPS_AGE_KEY_FILE: join(FOLDER, dirname(name), "test-key.txt") });
const asText = (_key, value) => (typeof value === "object" ? value : String(value));

describe.each(names.filter((name) => name.includes(".enc.")))("%s", (name) => {
  const open = async (text) =>
    name.endsWith(".env")
      ? openDotenv(text, name, keyOf(name))
      : openTrees(parseDocuments(name, text), name, keyOf(name));

  it("opens to its plaintext", async () => {
    const plain = [name.replace(".enc.", ".plain."), `${name.replace(".enc.", ".")}.expected.json`];
    const expected = parse(read(plain.find((each) => names.includes(each))), asText);
    expect((await open(read(name))).documents).toEqual([expected]);
  });

  it("is refused once it is tampered with", async () => {
    const text = read(name);
    const flip = (_all, first) => `data:${first === "A" ? "B" : "A"}`;
    await expect(open(text.replace(/data:([\w+/])/, flip))).rejects.toThrow("after encryption");
    const shorter = text.replace(/^(?!.*mac).*ENC\[.*\n/m, "").replace("value: ''", "value: x");
    await expect(open(shorter)).rejects.toThrow("after encryption");
  });
});

it.each([
  ["flux/k8s-secret.enc.yaml", { key: "value" }],
  ["sops-age/secret.enc.env", { secret: "this is a secret", another_secret: "7" }],
  ["sops-age/secret.enc.json", { int: "7", float: "3.14", boolean: "true" }],
])("finds the variables of %s", async (name, expected) => {
  const { entries } = await readVariableFile(join(FOLDER, name), { env: keyOf(name) });
  expect(valuesOf(entries)).toMatchObject(expected);
});
