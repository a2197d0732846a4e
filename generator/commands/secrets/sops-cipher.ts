import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";

export const ENCRYPTED = "ENC[AES256_GCM,";

const CIPHER = "aes-256-gcm";
const OPTIONS = { authTagLength: 16 };
const FORM = /^ENC\[AES256_GCM,data:([^,]*),iv:([^,]+),tag:([^,]+),type:(\w+)\]$/;

/** The authenticated data that binds an encrypted value to its path in the file. */
export function contextOf(path: string[]): string {
  return `${path.join(":")}:`;
}

export function encryptValue(text: string, key: Buffer, context: string): string {
  const iv = randomBytes(32);
  const cipher = createCipheriv(CIPHER, key, iv, OPTIONS).setAAD(Buffer.from(context));
  const encrypted = Buffer.concat([cipher.update(text), cipher.final()]);
  const data = encrypted.toString("base64");
  const nonce = iv.toString("base64");
  const tag = cipher.getAuthTag().toString("base64");
  return `${ENCRYPTED}data:${data},iv:${nonce},tag:${tag},type:str]`;
}

/** Undefined unless the value was encrypted under this key for this place. */
export function decryptValue(
  text: string,
  key: Buffer,
  context: string,
): { bytes: Buffer; type: string } | undefined {
  const [, data = "", iv = "", tag = "", type = ""] = FORM.exec(text) ?? [];
  try {
    const cipher = createDecipheriv(CIPHER, key, Buffer.from(iv, "base64"), OPTIONS);
    cipher.setAAD(Buffer.from(context)).setAuthTag(Buffer.from(tag, "base64"));
    return { bytes: Buffer.concat([cipher.update(data, "base64"), cipher.final()]), type };
  } catch {
    return undefined;
  }
}
