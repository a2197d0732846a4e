import { armor, Decrypter, Encrypter, identityToRecipient } from "age-encryption";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { sshRecipient } from "./age-ssh.ts";

/** The data key of a SOPS file, encrypted for one recipient. */
export interface WrappedKey {
  recipient: string;
  enc: string;
}

const SET_KEY = "Set SOPS_AGE_KEY to the age key, or SOPS_AGE_KEY_FILE to the file that holds it.";
const RECIPIENT = /^(age1[a-z0-9]+|ssh-(ed25519|rsa)\s+[\w+/=]+)(?=\s|$)/;
/** A plugin's name stands between two 1s, as in `age1yubikey1…`. The library has these three built in. */
const NEEDS_PLUGIN = /^age1(?!(?:pq|tag|tagpq)1)([a-z0-9.+_-]+)1[a-z0-9]+$/;
/** An SSH key holds spaces, so it runs to the next comma or line. */
const LISTED_RECIPIENT = /ssh-[^,\n]*[^,\s]|[^\s,]+/g;

/** The name of the age plugin without which nothing can be encrypted for a recipient. */
export function pluginOf(recipient: string): string | undefined {
  return NEEDS_PLUGIN.exec(recipient)?.[1];
}

/** The key alone. An SSH key's comment is text that the MAC does not cover, so it is not shown. */
export function publicKeyOf(recipient: string): string | undefined {
  return RECIPIENT.exec(recipient)?.[0];
}

export async function unwrapKey(
  wrapped: WrappedKey[],
  file: string,
  env: NodeJS.ProcessEnv,
): Promise<Buffer> {
  const keys = await ownKeys(env);
  if (keys.length === 0) throw failure("The file is encrypted, and no key is set.", SET_KEY, file);
  const decrypter = new Decrypter();
  for (const { identity } of keys) decrypter.addIdentity(identity);
  const open = async (enc: string): Promise<Uint8Array> => decrypter.decrypt(armor.decode(enc));
  for (const { enc } of wrapped) {
    const key = await open(enc).catch(() => undefined);
    if (key?.length === 32) return Buffer.from(key);
  }
  const recipients = wrapped.flatMap(({ recipient }) => publicKeyOf(recipient) ?? []);
  if (keys.some(({ recipient }) => recipients.includes(recipient))) {
    throw failure("The data key in the file is damaged.", "Restore the file.", file);
  }
  const message = `None of the given keys opens the file, which is for ${recipients.join(", ")}.`;
  throw failure(message, SET_KEY, file);
}

export function wrapKey(key: Buffer, recipients: string[]): Promise<WrappedKey[]> {
  return Promise.all(
    recipients.map(async (recipient, index) => {
      try {
        // Every recipient must be one that the command can print for review.
        if (!publicKeyOf(recipient)) throw new Error("not a public key");
        const encrypter = new Encrypter();
        encrypter.addRecipient(recipient.startsWith("ssh-") ? sshRecipient(recipient) : recipient);
        return { recipient, enc: armor.encode(await encrypter.encrypt(key)) };
      } catch {
        // The recipient is not shown, because a private key is easily pasted by mistake.
        const message = `Recipient ${index + 1} of ${recipients.length} is not an age public key.`;
        throw failure(
          message,
          "Use keys that start with age1, ssh-ed25519 or ssh-rsa. Plugins do not work.",
        );
      }
    }),
  );
}

/** The age recipients to encrypt for when the input file was not encrypted. */
export async function defaultRecipients(env: NodeJS.ProcessEnv): Promise<string[]> {
  const given = env.SOPS_AGE_RECIPIENTS?.match(LISTED_RECIPIENT);
  const recipients = given ?? (await ownKeys(env)).map(({ recipient }) => recipient);
  if (recipients.length > 0) return [...new Set(recipients)];
  throw failure(
    "The output is encrypted, and there is no age key to encrypt it to.",
    "Set SOPS_AGE_RECIPIENTS, SOPS_AGE_KEY or SOPS_AGE_KEY_FILE, or pass --plain.",
  );
}

/** Only these two variables are read: no default file, no SSH key. */
function ownKeys(env: NodeJS.ProcessEnv): Promise<{ identity: string; recipient: string }[]> {
  const path = env.SOPS_AGE_KEY_FILE;
  const sources = {
    SOPS_AGE_KEY: env.SOPS_AGE_KEY ?? "",
    SOPS_AGE_KEY_FILE: path ? readText(path, "SOPS_AGE_KEY_FILE", 1) : "",
  };
  return Promise.all(
    Object.entries(sources).flatMap(([variable, text]) =>
      (text.replace(/#.*/g, "").match(/\S+/g) ?? []).map(async (identity) => {
        try {
          return { identity, recipient: await identityToRecipient(identity) };
        } catch {
          const fix = "Give it what age-keygen writes: keys that start with AGE-SECRET-KEY-1.";
          throw failure(`${variable} holds something that is not an age key.`, fix);
        }
      }),
    ),
  );
}
