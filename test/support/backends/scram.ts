import { createHash, createHmac, pbkdf2Sync } from "node:crypto";

const ITERATIONS = 4096;

/**
 * The server's side of one SCRAM login (RFC 5802). `finish` takes the client's final message and the
 * account's password, and gives the server's final message, or nothing if the proof is wrong.
 */
export function startScram(hash, clientFirst, { nonce = "fake", salt = "c2FsdA==" } = {}) {
  const [, bare, name, clientNonce] = /^n,,(n=([^,]*),r=([^,]*))$/.exec(clientFirst);
  const challenge = `r=${clientNonce}${nonce},s=${salt},i=${ITERATIONS}`;
  const hmac = (key, text) => createHmac(hash, key).update(text).digest();
  const digest = (bytes) => createHash(hash).update(bytes).digest();

  function finish(clientFinal, password) {
    const unproven = `c=biws,r=${clientNonce}${nonce}`;
    const transcript = [bare, challenge, unproven].join();
    const size = digest("").length;
    const salted = pbkdf2Sync(password, Buffer.from(salt, "base64"), ITERATIONS, size, hash);
    const key = hmac(salted, "Client Key");
    const signature = hmac(digest(key), transcript);
    const proof = key.map((byte, index) => byte ^ signature[index]).toString("base64");
    if (clientFinal !== `${unproven},p=${proof}`) return undefined;
    return `v=${hmac(hmac(salted, "Server Key"), transcript).toString("base64")}`;
  }
  return { name, challenge, finish };
}
