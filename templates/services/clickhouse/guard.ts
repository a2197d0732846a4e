import { refusal } from "gen-stack/runtime";
import { type ClickhouseCall, databaseNames, inReach } from "./session.ts";
import { type Token, wordsOf } from "./tokens.ts";

/** The table functions that access no data. All other table functions are refused. */
const HARMLESS = /^(numbers(_mt)?|zeros(_mt)?|generate_?series|values|view)$/;

/** Functions that read a file, call another host or keep state. */
const SIDE_EFFECTS =
  /^(file|hascolumnintable|catboostevaluate|modelevaluate|generateserialid|getclienthttpheader|ai[a-z]+)$/;

/** Functions that take a table's or a dictionary's name as a string. */
const NAMES_AS_TEXT = /^(dict[a-z]|joinget|assigncentroid)/;

/** Functions on arrays and maps that take no function, so a name in their first argument is a column. */
const TAKES_NO_FUNCTION =
  /^(array(concat|stringconcat|element|slice|push(back|front)|resize|intersect|uniq|zip)|mapcontains(key)?)$/i;

/**
 * The SETTINGS and FORMAT clauses are refused: a setting can hold SQL or lift a limit, and a format
 * would change the reply.
 */
const SETTINGS = /(settings) (?!asc |desc )[\w?]+ (?=[=,).]|format |$)/;
const FORMAT = /(format) (?!asc |desc )[\w?]+ (?=settings |$)/;

/** `settings` and `format` are column names after `table.`, but keywords after the number `1.`. */
const CLAUSE = new RegExp(`(?<! [a-z_?]\\w* \\.) (?:${SETTINGS.source}|${FORMAT.source})`);

/**
 * Refuses clauses, functions and databases outside the link. Any name before a dot may be a
 * database, so each is checked against the existing databases. `named` lists more names to check.
 */
export async function guardNames(
  call: ClickhouseCall,
  tokens: Token[],
  named: string[] = [],
): Promise<void> {
  const [, settings, format] = CLAUSE.exec(wordsOf(tokens)) ?? [];
  const clause = settings ?? format;
  if (clause) throw refusal(`This tool takes no ${clause.toUpperCase()} clause.`, "Leave it out.");
  await guardFunctions(call, tokens);
  if (!call.reach.confined) return;

  const qualifiers = tokens.flatMap(({ name, word, text }, at) => {
    const own = word === "'" ? text.slice(1, -1) : (name ?? "");
    return [
      ...(tokens[at + 1]?.word === "." ? [own] : []),
      ...(name?.split(".").slice(0, -1) ?? []),
    ];
  });
  const names = new Set([...qualifiers, ...named].filter((name) => !inReach(call, name)));
  if (names.size === 0) return;
  const outside = (await databaseNames(call)).find((database) => names.has(database));
  if (outside) {
    throw refusal(
      `This tool has no access to database ${JSON.stringify(outside)}.`,
      `Use the databases that are listed. If ${outside} is a table, give it an alias and use that.`,
    );
  }
}

async function guardFunctions(call: ClickhouseCall, tokens: Token[]): Promise<void> {
  const allowed = call.client.settings.list("allow_functions").map((name) => name.toLowerCase());
  const namesWhere = (holds: (tokens: Token[], at: number) => boolean): string[] =>
    tokens
      .flatMap(({ name }, at) => (name && holds(tokens, at) ? [name.toLowerCase()] : []))
      .filter((name) => !HARMLESS.test(name) && !allowed.includes(name));
  const called = namesWhere(isCalled);
  const passed = namesWhere(isPassed);
  if (called.length + passed.length === 0) return;
  const { tableFunctions } = await call.client.server.profile(call.signal);
  const reachesOut = (name: string): boolean =>
    SIDE_EFFECTS.test(name) || (call.reach.confined && NAMES_AS_TEXT.test(name));
  const refused =
    called.find((name) => tableFunctions.has(name) || reachesOut(name)) ?? passed.find(reachesOut);
  if (refused) {
    throw refusal(
      `The function ${refused} can reach outside the linked databases.`,
      "Read from tables instead. If it is harmless, the operator can list it in allow_functions.",
    );
  }
}

function isCalled(tokens: Token[], at: number): boolean {
  const word = (offset: number): string | undefined => tokens[at + offset]?.word;
  if (word(-1) === "apply" || (word(-2) === "apply" && word(-1) === "(")) return true;
  // format() is a table function too, but no format's name holds a brace.
  const fillsText = word(0) === "format" && word(3) === "," && tokens[at + 2]?.text.includes("{");
  return word(1) === "(" && !fillsText;
}

/** Whether a function is passed by name in place of a lambda, as in `arrayMap(file, paths)`. */
function isPassed(tokens: Token[], at: number): boolean {
  let taker = at - 1;
  while (tokens[taker]?.word === "(") taker -= 1;
  const parentheses = at - 1 - taker;
  const onlyArgument = parentheses === 1 && tokens[at + 1]?.word === ")";
  const name = tokens[taker]?.name ?? "";
  return (
    parentheses > 0 && !onlyArgument && /^(array|map)./i.test(name) && !TAKES_NO_FUNCTION.test(name)
  );
}
