import { booleanOf } from "../../foundation/yaml/loose.ts";
import { defaultsOf } from "./image-defaults.ts";
import { flagValues, mainOf, ownSetting } from "./server-settings.ts";
import { type Login, literal, type Setting, type Typed, unknown } from "./workload.ts";

/** The variable names under which images take a login, least privileged first. */
const LOGINS: [user: RegExp, password: RegExp, account?: string][] = [
  [/^USER(NAME)?$/, /^PASSWORD$/],
  [/^DEFAULT_USER$/, /^DEFAULT_PASS$/],
  [/^ACCESS_KEY$/, /^SECRET_KEY$/],
  [/^ADMIN_USER$/, /^ADMIN_PASSWORD$/],
  [/^(INITDB_)?ROOT_USER(NAME)?$/, /^(INITDB_)?ROOT_PASSWORD$/, "root"],
];

const ACCESS_KEY = /ACCESS_?KEY(_?ID)?$/i;
const SECRET_KEY = /SECRET_?(ACCESS_?)?KEY$/i;

/** The login attributes, as far as the files reveal them. */
export function loginOf(workload: Typed): Record<string, Setting> {
  const attributes = workload.type.service?.attributes ?? {};
  const [user, secret] = attributes.secret_key
    ? ["access_key", "secret_key"]
    : ["username", "password"];
  if (!attributes[secret]) {
    return attributes.token ? { token: unknown(`a token for ${workload.name}`) } : {};
  }
  const stated = statedLogin(workload, LOGINS);
  const { username, password } = stated ?? impliedLogin(workload);
  // Where accounts belong to a database (`auth_source`), a non-root user is in the app's database.
  const home =
    attributes.auth_source && stated?.root === false && ownSetting(workload, /^DATABASE$/);
  return {
    ...(username && { [user]: username }),
    ...(password && { [secret]: password }),
    ...(home && { auth_source: home }),
  };
}

/** The most privileged login in the files. */
export function administratorOf(workload: Typed): Login {
  // An operator's account and a URL's are the application's, which may not create accounts.
  if (workload.attributes || workload.managed) return {};
  const { administrator } = defaultsOf(workload);
  const login = statedLogin(workload, LOGINS.toReversed()) ?? impliedLogin(workload);
  if (!administrator || login.username?.value === administrator) return login;
  return {
    username: literal(administrator),
    password: login.username ? undefined : login.password,
  };
}

/** A client's pair of keys for object storage, such as `AWS_ACCESS_KEY_ID` and its secret. */
export function keysOf({ env }: Typed): Login | undefined {
  for (const [key, username] of env) {
    if (!ACCESS_KEY.test(key) || SECRET_KEY.test(key)) continue;
    const stem = key.replace(ACCESS_KEY, "");
    const pair = [...env].find(([name]) => name !== stem && name.replace(SECRET_KEY, "") === stem);
    if (pair) return { username, password: pair[1] };
  }
  return undefined;
}

/** The database that the image makes when it first starts. */
export function initialDatabase(workload: Typed): string | undefined {
  const named = ownSetting(workload, /^(INITDB_)?(DB|DATABASE)$/);
  const own = !workload.attributes && !workload.managed && defaultsOf(workload).own_database;
  return named || !own ? named?.value : loginOf(workload).username?.value;
}

/** The first of `logins` whose password the container's flags or variables give. */
function statedLogin(
  workload: Typed,
  logins: typeof LOGINS,
): (Login & { root?: boolean }) | undefined {
  const { account, login_variables = [] } = defaultsOf(workload);
  const [required] = flagValues(workload, "--requirepass");
  if (required) return { password: required };
  const [username, password] = login_variables.map((name) => mainOf(workload).env.get(name));
  if (username && password) return { username, password };
  for (const [name, secret, root] of logins) {
    const given = ownSetting(workload, secret);
    if (!given) continue;
    const user = ownSetting(workload, name) ?? settingOf(account ?? root);
    return { username: user, password: given, root: root !== undefined };
  }
  return undefined;
}

/** The login of a container that states no password: the image's, a client's or a mounted file's. */
function impliedLogin(workload: Typed): Login {
  const { account, has_password, anonymous_variable = "" } = defaultsOf(workload);
  if (booleanOf(mainOf(workload).env.get(anonymous_variable)?.value)) return {};
  const name = ownSetting(workload, /^(DEFAULT_|ADMIN_)?USER(NAME)?$/);
  const empty = ownSetting(workload, /^ALLOW_EMPTY_(ROOT_)?PASSWORD$/) && "root";
  const usual = has_password ? unknown("the image's default password") : undefined;
  const username = name ?? settingOf(account ?? empty);
  const found = username ? undefined : (workload.clientLogin ?? keysInFile(workload));
  return found ?? { username, password: workload.hiddenEnv ?? usual };
}

function keysInFile(workload: Typed): Login | undefined {
  const { keys_file_flags: flags = [] } = defaultsOf(workload);
  const path = flags.flatMap((flag) => flagValues(workload, flag))[0]?.value;
  if (!path) return undefined;
  const key = /"accessKey"\s*:\s*"([^"]+)"/.exec(workload.fileAt?.(path) ?? "")?.[1];
  const where = `in the file of identities that ${workload.name} is started with`;
  const origin = `the first accessKey ${where}`;
  return {
    username: key ? literal(key, origin) : unknown(origin),
    password: unknown(`the first secretKey ${where}`),
  };
}

function settingOf(text: string | undefined): Setting | undefined {
  return text ? literal(text) : undefined;
}
