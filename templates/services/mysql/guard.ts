import { refusal } from "gen-stack/runtime";
import { storedFunctions } from "./catalog.ts";
import { databaseNames, inReach, type MysqlCall, readCatalog } from "./session.ts";
import { fold, type Token } from "./tokens.ts";

/** Functions that read files, hold a lock or call a plugin, even in a read-only transaction. */
const SIDE_EFFECTS = new RegExp(
  "^(load_file|get_lock|sys_(exec|eval|get|set|bineval)|http_(get|post|put|delete)|" +
    "(spider|keyring|audit_log|audit_api|version_tokens|group_replication|mysql_firewall|" +
    "asynchronous_connection_failover|service_get|mroonga)_\\w+)$",
);

/**
 * Refuses functions and databases outside the link. Any name before a dot may be a database, so
 * each is checked against the existing databases. `named` lists more names to check.
 */
export async function guardNames(
  call: MysqlCall,
  tokens: Token[],
  named: string[] = [],
): Promise<void> {
  const before = (mark: string): string[] =>
    tokens.flatMap(({ name }, at) => (name && tokens[at + 1]?.word === mark ? [name] : []));
  await guardFunctions(call, before("("));
  await guardDatabases(call, [...new Set([...before("."), ...named])]);
}

async function guardFunctions(call: MysqlCall, names: string[]): Promise<void> {
  const allowed = call.client.settings.list("allow_functions").map((name) => name.toLowerCase());
  const called = [...new Set(names.map((name) => name.toLowerCase()))].filter(
    (name) => !allowed.includes(name),
  );
  if (called.length === 0) return;
  const refused =
    called.find((name) => SIDE_EFFECTS.test(fold(name))) ??
    (await readCatalog<{ name: string }>(call, storedFunctions(called.length), called))[0]?.name;
  if (refused) {
    throw refusal(
      `The function ${refused} may have side effects that a rollback does not undo.`,
      "Do without it. If it is harmless, the operator can list it in allow_functions.",
    );
  }
}

async function guardDatabases(call: MysqlCall, names: string[]): Promise<void> {
  if (names.length === 0) return;
  const existing = call.reach.confined ? await databaseNames(call) : ["mysql"];
  for (const name of names) {
    // Whether case matters depends on the server's file system.
    const meant = existing.includes(name)
      ? [name]
      : existing.filter((each) => fold(each) === fold(name));
    const outside = meant.find((database) => !inReach(call, database));
    if (outside) {
      // If the database's link only lacks approval, ask for it instead of refusing.
      if (call.reach.writable("database", outside)) call.reach.require("database", outside);
      throw refusal(
        `This tool has no access to database ${JSON.stringify(outside)}.`,
        `Use the databases that are listed. If ${name} is a table, give it an alias and use that.`,
      );
    }
  }
}
