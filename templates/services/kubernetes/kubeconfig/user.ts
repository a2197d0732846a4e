import type { Settings } from "gen-stack/runtime";
import { fault } from "./faults.ts";
import { type Fields, fieldsOf, refuseTogether } from "./fields.ts";
import type { Entry } from "./files.ts";
import { pemOf, readNamed } from "./paths.ts";
import { type Plugin, pluginOf } from "./plugin.ts";

const USER = {
  token: "text",
  tokenFile: "text",
  username: "text",
  password: "text",
  "client-certificate": "text",
  "client-certificate-data": "text",
  "client-key": "text",
  "client-key-data": "text",
  exec: "a mapping",
  "auth-provider": "a mapping",
  as: "text",
  "as-uid": "text",
  "as-groups": "a list of text",
  "as-user-extra": "a mapping of lists of text",
  extensions: "a list",
} as const;

const LOGINS = ["token", "tokenFile", "username", "client-certificate", "client-certificate-data"];

/** By the names of the attributes that hold the same. */
export type Credentials = Partial<
  Record<"token" | "username" | "password" | "client_cert" | "client_key", string>
>;

export interface User {
  credentials: Credentials;
  /** Gives the credentials, if the file holds none. */
  plugin?: Plugin;
  impersonation: Record<string, string[]>;
}

export function userOf(entry: Entry, settings: Settings): User {
  const { where } = entry;
  const fields = fieldsOf(entry.value, USER, where);
  if (fields["auth-provider"]) {
    const fix = "use the provider's exec plugin, such as kubelogin, or a token";
    throw fault(`${where} has auth-provider, which is not supported.`, fix);
  }
  for (const login of LOGINS) refuseTogether(fields, login, "exec", where);
  for (const bearer of ["token", "tokenFile"]) refuseTogether(fields, bearer, "username", where);
  const credentials: Credentials = {
    token: tokenOf(entry, fields),
    username: fields.username,
    password: fields.password,
    client_cert: pemOf(entry, fields, "client-certificate"),
    client_key: pemOf(entry, fields, "client-key"),
  };
  if (fields.password && !fields.username) {
    throw fault(`${where} has a password and no username.`, "add the one or remove the other");
  }
  if (!credentials.client_cert !== !credentials.client_key) {
    throw fault(`${where} has only one of client-certificate and client-key.`, "add the other");
  }
  return {
    credentials,
    plugin: fields.exec && pluginOf(entry, fields.exec, settings),
    impersonation: impersonationOf(fields, where),
  };
}

/** As in client-go, `tokenFile` comes first, and `token` stands in while that cannot be read. */
function tokenOf(entry: Entry, { token, tokenFile }: Fields<typeof USER>): string | undefined {
  if (tokenFile === undefined) return token?.trim();
  try {
    const read = readNamed(entry, "tokenFile", tokenFile).trim();
    if (read === "") throw fault(`${entry.where} has a tokenFile that is empty.`, "fill it");
    return read;
  } catch (error) {
    if (token === undefined) throw error;
    return token.trim();
  }
}

function impersonationOf(fields: Fields<typeof USER>, where: string): Record<string, string[]> {
  const { as, "as-uid": uid, "as-groups": groups = [], "as-user-extra": extra = {} } = fields;
  if (as === undefined) {
    const orphan = Object.keys(fields).find((name) => name.startsWith("as-"));
    if (orphan) throw fault(`${where} has ${orphan} without as.`, "name the user in as");
    return {};
  }
  const headers: [string, string[]][] = [
    ["user", [as]],
    ["uid", uid ? [uid] : []],
    ["group", groups],
  ];
  for (const [key, values] of Object.entries(extra)) {
    // The API server decodes the key, which may hold what a header's name may not, such as `/`.
    const escaped = encodeURIComponent(key).replaceAll("(", "%28").replaceAll(")", "%29");
    headers.push([`extra-${escaped}`, values]);
  }
  // Node writes a header as Latin-1, and the API server reads UTF-8.
  const asBytes = (value: string): string => Buffer.from(value).toString("latin1");
  return Object.fromEntries(
    headers.map(([name, values]) => [`impersonate-${name}`, values.map(asBytes)]),
  );
}
