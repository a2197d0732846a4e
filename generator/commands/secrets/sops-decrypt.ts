import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { booleanOf, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { unwrapKey, type WrappedKey } from "./age.ts";
import { contextOf, decryptValue } from "./sops-cipher.ts";
import { encryptionRule, type Leaf } from "./sops-rule.ts";

export interface Decrypted<Each extends Leaf> {
  /** The leaves that were encrypted, with their text. A comment in a list has none. */
  texts: Map<Each, string | undefined>;
  recipients: string[];
  otherKeys: string[];
}

const MOST_RECIPIENTS = 256;
const OTHER_KEYS = ["kms", "gcp_kms", "hckms", "azure_kv", "hc_vault", "pgp"];
/** Stands for bytes that are not text. Half a character, it is refused if a stack needs the value. */
export const NOT_TEXT = "\ud800";
const RESTORE = "Restore the file, and change it only with sops edit.";

/**
 * Decrypts a file's leaves, given in document order. Nothing is returned unless the MAC is valid.
 */
export async function decryptLeaves<Each extends Leaf>(
  leaves: Each[],
  metadata: Record<string, unknown>,
  file: string,
  env: NodeJS.ProcessEnv,
): Promise<Decrypted<Each>> {
  const wrapped = wrappedKeys(metadata, file);
  const key = await unwrapKey(wrapped, file, env);
  const isEncrypted = encryptionRule(metadata, leaves, file);
  const onlyEncrypted = booleanOf(metadata.mac_only_encrypted);
  const hash = createHash("sha512");
  if (onlyEncrypted) hash.update(createHash("sha256").update("sops").digest());

  const texts: Decrypted<Each>["texts"] = new Map();
  for (const leaf of leaves.filter(({ text }) => text !== "")) {
    if (!isEncrypted(leaf)) {
      if (!onlyEncrypted) hash.update(leaf.bytes ?? leaf.text);
      continue;
    }
    const plain = decryptValue(leaf.text, key, contextOf(leaf.path));
    if (!plain) {
      const message = `The value of ${leaf.path.join(".")} was changed or moved after encryption.`;
      throw failure(message, RESTORE, file);
    }
    if (plain.type !== "comment") hash.update(plain.bytes);
    const decoded = isUtf8(plain.bytes) ? `${plain.bytes}` : NOT_TEXT;
    const text = plain.type === "bool" ? decoded.toLowerCase() : decoded;
    texts.set(leaf, plain.type === "comment" ? undefined : text);
  }
  const mac = decryptValue(textOf(metadata.mac), key, textOf(metadata.lastmodified));
  if (mac?.bytes.toString() !== hash.digest("hex").toUpperCase()) {
    const message = "The MAC does not match: the file was edited or reordered after encryption.";
    throw failure(message, RESTORE, file);
  }
  const recipients = [...new Set(wrapped.map(({ recipient }) => recipient))];
  return { texts, recipients, otherKeys: OTHER_KEYS.filter((kind) => hasKeys(metadata, kind)) };
}

/** An env file has a line for each field of each key, such as `sops_pgp__list_0__map_fp`. */
function hasKeys(metadata: Record<string, unknown>, kind: string): boolean {
  const flattened = Object.keys(metadata).some((name) => name.startsWith(`${kind}__list_`));
  return flattened || itemsOf(metadata, kind).length > 0;
}

function wrappedKeys({ age }: Record<string, unknown>, file: string): WrappedKey[] {
  const entries = Array.isArray(age) ? age.filter(isRecord) : [];
  if (entries.length === 0) {
    throw failure(
      "The file has no age recipient. KMS, PGP and key groups cannot be read.",
      "Add an age recipient with sops updatekeys, or decrypt the file with sops first.",
      file,
    );
  }
  if (entries.length > MOST_RECIPIENTS) {
    throw failure(`The file has more than ${MOST_RECIPIENTS} recipients.`, "Remove some.", file);
  }
  return entries.map(({ recipient, enc }) => ({ recipient: textOf(recipient), enc: textOf(enc) }));
}
