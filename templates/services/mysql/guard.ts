import { refusal } from "gen-stack/runtime";
import { type StoredFunction, storedFunctions } from "./catalog.ts";
import { databaseNames, inReach, type MysqlCall, readCatalog } from "./session.ts";
import { fold, type Token } from "./tokens.ts";

/** Functions that read files, hold a lock or call a plugin, even in a read-only transaction. */
const SIDE_EFFECTS = new RegExp(
  "^(load_file|get_lock|sys_(exec|eval|get|set|bineval)|http_(get|post|put|delete)|" +
    "(spider|keyring|audit_log|audit_api|version_tokens|group_replication|mysql_firewall|" +
    "asynchronous_connection_failover|service_get|mroonga)_\\w+)$",
);

const SWITCHES_DATABASE = /^for (schema|database)$/;
const BEFORE_A_TABLE = /^(insert into|replace into|create table)$/;

/**
 * Refuses functions and databases outside the link. Any name before a dot may be a database, so
 * each is checked against the existing databases. `named` lists more names to check.
 */
export async function guardNames(
  call: MysqlCall,
  database: string,
  tokens: Token[],
  named: string[] = [],
): Promise<void> {
  const qualifiers = tokens.flatMap(({ name }, at) =>
    name && tokens[at + 1]?.word === "." ? [name] : [],
  );
  // `EXPLAIN FOR SCHEMA x` reads the statement as if x were the current database.
  const switched = tokens.flatMap(({ name }, at) =>
    name && SWITCHES_DATABASE.test(`${tokens[at - 2]?.word} ${tokens[at - 1]?.word}`) ? [name] : [],
  );
  await guardFunctions(call, [database, ...switched, ...named], tokens);
  await guardDatabases(call, [...new Set([...qualifiers, ...switched, ...named])]);
}

async function guardFunctions(call: MysqlCall, current: string[], tokens: Token[]): Promise<void> {
  const allowed = call.client.settings.list("allow_functions").map((name) => name.toLowerCase());
  const calls = tokens.flatMap(({ name }, at) => {
    if (!name || tokens[at + 1]?.word !== "(" || allowed.includes(name.toLowerCase())) return [];
    const before = tokens[at - 1]?.word ?? "";
    // In `INSERT INTO t (a)`, the parentheses hold a table's columns.
    const isTable = at === 2 && BEFORE_A_TABLE.test(`${tokens[0]?.word} ${before}`);
    return isTable ? [] : [{ name: name.toLowerCase(), qualified: before === "." }];
  });
  if (calls.length === 0) return;
  const names = [...new Set(calls.map(({ name }) => name))];
  const stored = (): Promise<StoredFunction[]> =>
    readCatalog(call, storedFunctions(names.length), names);
  // A name with no database before it can only mean a function of the current database.
  const anyQualified = calls.some(({ qualified }) => qualified);
  const refused =
    names.find((name) => SIDE_EFFECTS.test(fold(name))) ??
    (await stored()).find((each) => anyQualified || current.map(fold).includes(fold(each.database)))
      ?.name;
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
