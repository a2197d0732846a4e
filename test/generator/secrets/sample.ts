import { generateX25519Identity, identityToRecipient } from "age-encryption";
import { parse } from "yaml";
import { printDotenv } from "../../../generator/commands/secrets/dotenv.ts";
import { createRepo } from "../../support/repo.ts";

export const PASSWORD = "p@ss#w/rd%$&:";
export const PEM = "-----BEGIN CERTIFICATE-----\nMIIB+a/b\nc2Ft==\n-----END CERTIFICATE-----\n";
export const SCOPE = { DB_CA: PEM, DB_PASSWORD: PASSWORD, MCP_API_KEY: "key-of-the-server" };

/** So that keys of whoever runs the tests are never used. */
export const NO_KEYS = { SOPS_AGE_KEY: "", SOPS_AGE_KEY_FILE: "", SOPS_AGE_RECIPIENTS: "" };

export async function newKey() {
  const identity = await generateX25519Identity();
  return { identity, recipient: await identityToRecipient(identity) };
}

/** A stack with a linked and an unlinked component, and `all.env` with the secrets of both. */
export function sampleRepo() {
  const attributes = { host: "${DB_HOST:-db}", password: "${DB_PASSWORD}", ca_cert: "${DB_CA}" };
  const repo = createRepo({
    "stacks/shop.yaml": {
      components: {
        mcp: { type: "mcp", namespace: "agents" },
        db: { type: "postgres", attributes },
        cache: { type: "valkey", attributes: { password: "${CACHE_PASSWORD}" } },
      },
      links: [{ from: "mcp", to: "db" }],
    },
    "all.env": printDotenv(new Map(Object.entries({ ...SCOPE, CACHE_PASSWORD: "unlinked" }))),
  });
  const secrets = (from, flags = [], env = {}) =>
    repo.cli(["secrets", "shop", "--from", from, ...flags], { env: { ...NO_KEYS, ...env } });
  return { ...repo, secrets };
}

export function dataOf(secret) {
  const { data } = typeof secret === "string" ? parse(secret) : secret;
  const decoded = Object.entries(data).map(([name, text]) => [name, atob(text)]);
  return Object.fromEntries(decoded);
}

export function valuesOf(entries) {
  return Object.fromEntries([...entries].map(([name, { value }]) => [name, value]));
}
