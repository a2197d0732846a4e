// The server is sent only these hashes, because other accounts can read statement text.
import { createHash, randomBytes } from "node:crypto";

const ROUNDS = 5000;
const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const NOTHING = Buffer.alloc(0);

/** MariaDB's `mysql_native_password`. */
export function nativeHash(password: string): string {
  const once = createHash("sha1").update(password).digest();
  return `*${createHash("sha1").update(once).digest("hex").toUpperCase()}`;
}

/** MySQL's `caching_sha2_password`: SHA-crypt with SHA-256, and a salt of 20 characters. */
export function cachingSha2Hash(password: string): string {
  const salt = randomBytes(15).toString("base64url");
  return `$A$005$${salt}${encode(shaCrypt(Buffer.from(password), Buffer.from(salt)))}`;
}

function shaCrypt(password: Buffer, salt: Buffer): Buffer {
  const alternate = sha256([password, salt, password]);
  const start = [password, salt, Buffer.alloc(password.length, alternate)];
  for (let bits = password.length; bits > 0; bits >>= 1)
    start.push(bits & 1 ? alternate : password);
  let digest = sha256(start);

  const key = Buffer.alloc(password.length, sha256(Array(password.length).fill(password)));
  const seasoning = Buffer.alloc(salt.length, sha256(Array(16 + digest.readUInt8(0)).fill(salt)));
  for (let round = 0; round < ROUNDS; round += 1) {
    const middle = [round % 3 ? seasoning : NOTHING, round % 7 ? key : NOTHING];
    digest = sha256(round % 2 ? [key, ...middle, digest] : [digest, ...middle, key]);
  }
  return digest;
}

/** The algorithm takes the bytes three at a time, in an order of its own, and lowest bits first. */
function encode(digest: Buffer): string {
  const digits = (value: number, count: number): string =>
    Array.from({ length: count }, (_, index) => ALPHABET[(value >> (6 * index)) & 63]).join("");
  const groups = Array.from({ length: 10 }, (_, group) => {
    const byte = (position: number): number => digest.readUInt8((21 * group + 10 * position) % 30);
    return digits((byte(0) << 16) | (byte(1) << 8) | byte(2), 4);
  });
  return groups.join("") + digits(digest.readUInt16LE(30), 3);
}

function sha256(parts: Buffer[]): Buffer {
  return createHash("sha256").update(Buffer.concat(parts)).digest();
}
