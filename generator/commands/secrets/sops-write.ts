import { createHash, randomBytes } from "node:crypto";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { wrapKey } from "./age.ts";
import { printYaml, type Secret } from "./kubernetes-secret.ts";
import { contextOf, encryptValue } from "./sops-cipher.ts";

/** The release of SOPS whose format this is. */
const VERSION = "3.9.0";

/** Flux reads the kind and the name before it decrypts, so only the data is encrypted. */
export async function encryptSecret(secret: Secret, recipients: string[]): Promise<string> {
  const key = randomBytes(32);
  const data = encryptAll(Object.entries(secret.data), key, ["data"]);
  const texts = Object.values(secret).flatMap((each) =>
    typeof each === "string" ? each : Object.values<string>(each),
  );
  const sops = {
    age: await wrapKey(key, recipients),
    ...seal(texts, key),
    encrypted_regex: "^(data|stringData)$",
    version: VERSION,
  };
  return printYaml({ ...secret, data: Object.fromEntries(data), sops });
}

export async function encryptDotenv(
  values: Map<string, string>,
  recipients: string[],
): Promise<string> {
  const reserved = [...values.keys()].find((name) => name.startsWith("sops_"));
  if (reserved) throw failure(`SOPS would read ${reserved} as its own.`, "Rename the variable.");
  const key = randomBytes(32);
  const age = (await wrapKey(key, recipients)).flatMap(({ enc, recipient }, index) => [
    [`age__list_${index}__map_enc`, enc.replaceAll("\n", "\\n")],
    [`age__list_${index}__map_recipient`, recipient.replaceAll("\n", "\\n")],
  ]);
  // Under the default rule, a name that ends in _unencrypted would stay in clear.
  const own = { encrypted_regex: ".*", ...seal([...values.values()], key), version: VERSION };
  const metadata = [...age, ...Object.entries(own)].map(([name, text]) => [`sops_${name}`, text]);
  return [...encryptAll([...values], key, []), ...metadata]
    .map(([name, text]) => `${name}=${text}\n`)
    .join("");
}

function encryptAll(entries: [string, string][], key: Buffer, parent: string[]): string[][] {
  return entries.map(([name, text]) => [
    name,
    encryptValue(text, key, contextOf([...parent, name])),
  ]);
}

function seal(texts: string[], key: Buffer): { lastmodified: string; mac: string } {
  const lastmodified = new Date().toISOString().replace(/\.\d+/, "");
  const digest = createHash("sha512").update(texts.join("")).digest("hex").toUpperCase();
  return { lastmodified, mac: encryptValue(digest, key, lastmodified) };
}
