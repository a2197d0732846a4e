import { booleanOf } from "../../foundation/yaml/loose.ts";
import type { ImageDefaults } from "../../pipeline/catalog/manifest.ts";
import { repositoryOf } from "./recognise.ts";
import { literal, portOf, type Setting, type Typed, unknown } from "./workload.ts";

/** The variable names under which images take a login, least privileged first. */
const LOGINS: [user: RegExp, password: RegExp, account?: string][] = [
  [/^USER(NAME)?$/, /^PASSWORD$/],
  [/^DEFAULT_USER$/, /^DEFAULT_PASS$/],
  [/^ACCESS_KEY$/, /^SECRET_KEY$/],
  [/^ADMIN_USER$/, /^ADMIN_PASSWORD$/],
  [/^(INITDB_)?ROOT_USER(NAME)?$/, /^(INITDB_)?ROOT_PASSWORD$/, "root"],
];

/** The login attributes, as far as the container's configuration reveals them. */
export function loginOf(workload: Typed): Record<string, Setting> {
  const { account, has_password, anonymous_variable = "" } = defaultsOf(workload);
  const attributes = workload.type.service?.attributes ?? {};
  const [user, secret] = attributes.secret_key
    ? ["access_key", "secret_key"]
    : ["username", "password"];
  if (!attributes[secret]) {
    return attributes.token ? { token: unknown(`a token for ${workload.name}`) } : {};
  }
  const login = (
    name: Setting | string | undefined,
    password?: Setting,
  ): Record<string, Setting> => ({
    ...(name && { [user]: typeof name === "string" ? literal(name) : name }),
    ...(password && { [secret]: password }),
  });

  const required = flagOf(workload, "--requirepass");
  if (required) return login(undefined, required);
  for (const [name, password, root] of LOGINS) {
    const given = ownSetting(workload, password);
    if (!given) continue;
    // Where accounts belong to a database (`auth_source`), a non-root user is in the app's
    // database.
    const home = attributes.auth_source && !root && ownSetting(workload, /^DATABASE$/);
    return {
      ...login(ownSetting(workload, name) ?? account ?? root, given),
      ...(home && { auth_source: home }),
    };
  }
  const name = ownSetting(workload, /^(DEFAULT_|ADMIN_)?USER(NAME)?$/);
  const empty = ownSetting(workload, /^ALLOW_EMPTY_(ROOT_)?PASSWORD$/) && "root";
  if (booleanOf(workload.env.get(anonymous_variable)?.value)) return {};
  const password = has_password ? unknown("the image's default password") : undefined;
  return login(name ?? account ?? empty, password);
}

/** The container's port for the protocol that the type's tools use. */
export function listeningPort(workload: Typed): number {
  const { env, type } = workload;
  const { port = type.port, port_variable = "" } = defaultsOf(workload);
  const given = [
    env.get(port_variable),
    ownSetting(workload, /^(PORT_NUMBER|TCP_PORT)$/),
    flagOf(workload, "--port"),
    flagOf(workload, "--address"),
    flagOf(workload, "--web.listen-address"),
  ].map((setting) => portOf(setting?.value.split(":").at(-1)));
  return given.find(Boolean) ?? port;
}

/** The addresses that a broker tells its clients to come back to. */
export function advertised(workload: Typed): string | undefined {
  const setting = ownSetting(workload, /ADVERTISED_LISTENERS$/);
  const { advertise_flag: flag } = defaultsOf(workload);
  return (setting ?? (flag ? flagOf(workload, flag) : undefined))?.value;
}

/** The database that the image makes when it first starts. */
export function initialDatabase(workload: Typed): string | undefined {
  const named = ownSetting(workload, /^(INITDB_)?(DB|DATABASE)$/);
  if (named || workload.attributes || !defaultsOf(workload).own_database) return named?.value;
  return loginOf(workload).username?.value;
}

/**
 * Finds a variable of the workload by the part after the image's prefix, as `USER` in
 * `POSTGRES_USER`.
 */
export function ownSetting(workload: Typed, rest: RegExp): Setting | undefined {
  const { name, aliases, images } = workload.type;
  const prefixes = [name, ...aliases, ...images, defaultsOf(workload).prefix ?? name].map(
    (each) => `${each.toUpperCase()}_`,
  );
  for (const [key, setting] of workload.env) {
    const tails = prefixes
      .filter((each) => key.startsWith(each))
      .map((each) => key.slice(each.length));
    if (!tails.some((tail) => rest.test(tail.replace(/__?FILE$/, "")))) continue;
    if (key.endsWith("_FILE")) return unknown(`the content of the file that ${key} names`);
    if (setting.value !== "" || setting.variable || setting.unknown) return setting;
  }
  return undefined;
}

function flagOf({ command, env }: Typed, flag: string): Setting | undefined {
  const extra = [...env].filter(([key]) => /_(ARGS|EXTRA_FLAGS)$/.test(key));
  const words = [
    ...command,
    ...extra.flatMap(([, { value, origin }]) =>
      value.split(/\s+/).map((word) => literal(word, origin)),
    ),
  ];
  const at = words.findIndex(({ value }) => value === flag);
  const word = at === -1 ? undefined : words[at + 1];
  // The container's shell expands what Compose left as $NAME.
  return env.get(/^\$\{?(\w+)\}?$/.exec(word?.value ?? "")?.[1] ?? "") ?? word;
}

function defaultsOf({ type, image, name }: Typed): ImageDefaults {
  const known = `${type.name} ${repositoryOf(image).at(-1) || name}`;
  const all = Object.entries(type.service?.imageDefaults ?? {});
  return all.find(([word]) => known.includes(word))?.[1] ?? {};
}
