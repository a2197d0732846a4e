import {
  createCipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  publicEncrypt,
  randomBytes,
} from "node:crypto";
import { type Recipient, Stanza } from "age-encryption";

// The age program encrypts to SSH public keys, and its JavaScript library does not.

const ED25519_LABEL = "age-encryption.org/v1/ssh-ed25519";
const RSA_LABEL = "age-encryption.org/v1/ssh-rsa";
const SMALLEST_RSA_BITS = 2048;
const PRIME = 2n ** 255n - 19n;
const BASE_POINT = Buffer.concat([Buffer.from([9]), Buffer.alloc(31)]);
/** What comes before the 32 bytes of an X25519 private key in PKCS #8. */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b656e04220420", "hex");

/** Reads a line of `authorized_keys`. Throws unless it holds an Ed25519 or an RSA key. */
export function sshRecipient(line: string): Recipient {
  const [type, base64 = ""] = line.trim().split(/\s+/);
  const blob = Buffer.from(base64, "base64");
  const [name, first, second] = fieldsOf(blob);
  const tag = unpadded(createHash("sha256").update(blob).digest().subarray(0, 4));
  if (name?.toString() === type && type === "ssh-ed25519" && first?.length === 32) {
    return { wrapFileKey: (fileKey) => [wrapForEd25519(fileKey, tag, blob, first)] };
  }
  if (name?.toString() === type && type === "ssh-rsa" && first && second) {
    return { wrapFileKey: (fileKey) => [wrapForRsa(fileKey, tag, first, second)] };
  }
  throw new Error("not an Ed25519 or RSA public key");
}

/** In SSH's encoding of a key, each field follows its length. */
function fieldsOf(blob: Buffer): Buffer[] {
  const fields: Buffer[] = [];
  for (let start = 0; start < blob.length; ) {
    const end = start + 4 + blob.readUInt32BE(start);
    if (end > blob.length) throw new Error("the key is cut short");
    fields.push(blob.subarray(start + 4, end));
    start = end;
  }
  return fields;
}

function wrapForRsa(fileKey: Uint8Array, tag: string, exponent: Buffer, modulus: Buffer): Stanza {
  const jwk = { kty: "RSA", e: exponent.toString("base64url"), n: modulus.toString("base64url") };
  const key = createPublicKey({ key: jwk, format: "jwk" });
  if ((key.asymmetricKeyDetails?.modulusLength ?? 0) < SMALLEST_RSA_BITS) {
    throw new Error("the RSA key is too short");
  }
  const oaep = { key, oaepHash: "sha256", oaepLabel: Buffer.from(RSA_LABEL) };
  return new Stanza(["ssh-rsa", tag], publicEncrypt(oaep, fileKey));
}

function wrapForEd25519(fileKey: Uint8Array, tag: string, blob: Buffer, point: Buffer): Stanza {
  const theirs = toMontgomery(point);
  const ephemeral = randomBytes(32);
  const ours = x25519(ephemeral, BASE_POINT);
  // The tweak ties the shared secret to this SSH key.
  const tweak = derive(Buffer.alloc(0), blob);
  const shared = x25519(tweak, x25519(ephemeral, theirs));
  const key = derive(shared, Buffer.concat([ours, theirs]));
  // The nonce may be zero, because the key is used once.
  const cipher = createCipheriv("chacha20-poly1305", key, Buffer.alloc(12), { authTagLength: 16 });
  const body = Buffer.concat([cipher.update(fileKey), cipher.final(), cipher.getAuthTag()]);
  return new Stanza(["ssh-ed25519", tag, unpadded(ours)], body);
}

function derive(secret: Buffer, salt: Buffer): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, salt, ED25519_LABEL, 32));
}

function x25519(scalar: Buffer, point: Buffer): Buffer {
  const der = Buffer.concat([PKCS8_PREFIX, scalar]);
  const jwk = { kty: "OKP", crv: "X25519", x: point.toString("base64url") };
  return diffieHellman({
    privateKey: createPrivateKey({ key: der, format: "der", type: "pkcs8" }),
    publicKey: createPublicKey({ key: jwk, format: "jwk" }),
  });
}

/** An Ed25519 public key as an X25519 one: u = (1 + y) / (1 - y), as in RFC 7748. */
function toMontgomery(point: Buffer): Buffer {
  // The bytes are little-endian, and the top bit is the sign of x.
  const y = BigInt.asUintN(255, BigInt(`0x${Buffer.from(point).reverse().toString("hex")}`));
  const u = ((1n + y) * inverse(2n * PRIME + 1n - y)) % PRIME;
  return Buffer.from(u.toString(16).padStart(64, "0"), "hex").reverse();
}

/** By Fermat's little theorem, the power PRIME - 2. */
function inverse(value: bigint): bigint {
  let result = 1n;
  for (const bit of (PRIME - 2n).toString(2)) {
    result = (result * result * (bit === "1" ? value : 1n)) % PRIME;
  }
  return result;
}

function unpadded(bytes: Buffer): string {
  return bytes.toString("base64").replace(/=+$/, "");
}
