import { X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { codeOf } from "../define/errors.ts";

const BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g;
const LARGEST_FILE = 4 * 1024 * 1024;

export type PemKind = "certificate" | "key";

/** A fault completes the sentence "The attribute is not a certificate:". It never quotes the value. */
export type PemResult = { pem: string } | { fault: string };

/** Checking a bundle of certificates takes milliseconds, and an HTTP client asks on every request. */
const checked = new Map<string, PemResult>();

/** Reads a certificate or a key that is given as PEM, as base64, or as the path of a file. */
export function readPem(value: string, kind: PemKind): PemResult {
  if (value.includes("-----BEGIN")) return remembered(value, kind);
  const inside = asText(Buffer.from(value, "base64"));
  if (inside?.includes("-----BEGIN")) return remembered(inside, kind);
  try {
    const stats = statSync(value);
    if (!stats.isFile() || stats.size > LARGEST_FILE) return { fault: "it names no regular file" };
    const text = asText(readFileSync(value));
    return text ? remembered(text, kind) : { fault: "the file that it names holds no PEM" };
  } catch (error) {
    const code = codeOf(error);
    if (code === "EACCES") return { fault: "the file that it names may not be read" };
    return { fault: "it is neither PEM, nor base64 of PEM, nor the path of a file that exists" };
  }
}

/** The PEM in some bytes, which may also be one certificate in DER. */
function asText(bytes: Buffer): string | undefined {
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  const text = bytes.toString(isUtf16 ? "utf16le" : "latin1");
  if (text.includes("-----BEGIN")) return text;
  try {
    return new X509Certificate(bytes).toString();
  } catch {
    return undefined;
  }
}

function remembered(text: string, kind: PemKind): PemResult {
  if (checked.size > 100) checked.clear();
  const result = checked.get(kind + text) ?? check(text, kind);
  checked.set(kind + text, result);
  return result;
}

/** Node would skip what it cannot parse, and then blame the server's certificate. */
function check(text: string, kind: PemKind): PemResult {
  // Consoles and env files often turn line breaks into spaces or into the two characters \n.
  const blocks = [...text.replace(/\\[rn]/g, "\n").matchAll(BLOCK)].map(([, label = "", body]) => {
    const lines = body?.replace(/\s/g, "").match(/.{1,64}/g) ?? [];
    return {
      label,
      pem: `-----BEGIN ${label}-----\n${lines.join("\n")}\n-----END ${label}-----\n`,
    };
  });
  if (/ENCRYPTED/.test(text) && kind === "key") return { fault: "it needs a passphrase" };
  if (blocks.length < text.split("-----BEGIN").length - 1) return { fault: "its PEM is cut short" };
  const wanted = blocks.filter(({ label }) =>
    label.endsWith(kind === "key" ? "PRIVATE KEY" : "CERTIFICATE"),
  );
  if (wanted.length === 0) return { fault: `it holds only a ${blocks[0]?.label.toLowerCase()}` };
  try {
    if (kind === "certificate") for (const { pem } of wanted) new X509Certificate(pem);
  } catch {
    return { fault: "its PEM is damaged" };
  }
  return { pem: wanted.map(({ pem }) => pem).join("") };
}
