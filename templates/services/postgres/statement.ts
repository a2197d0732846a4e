import { invalidInput, refusal } from "gen-stack/runtime";
import type { Node, ParseResult, RangeFunction } from "libpg-query";

const WHOLE_NUMBER = /(?<=[ (,=<>])\d{1,9}(?=[ ),;]|$)/g;
const MOST_REMEMBERED = 200;
const LONGEST_REMEMBERED = 4000;

/** No identifier is empty. */
export const ANY_NAME = "";

/** What Postgres's own parser finds in one statement. */
export interface Statement {
  /** The top node, such as `SelectStmt`. */
  kind: string;
  /** Every node type and clause in it, at any depth. */
  parts: Set<string>;
  /** What a DROP or RENAME applies to, such as `OBJECT_TABLE`. */
  objectTypes: Set<string>;
  functions: Set<string>;
  /** Names after a dot. Postgres reads `x.f` as `f(x)` when there is no such column. */
  fields: Set<string>;
  /** The last name of each dotted column reference, with the name before it. */
  qualified: { owner: string; name: string }[];
  /** Names after a value in parentheses, as in `(x).f`. */
  selections: Set<string>;
  /** The names that functions in FROM go by. `ANY_NAME` stands for one that is not known. */
  functionAliases: Set<string>;
  relations: Set<string>;
  tables: { schema: string | undefined; name: string }[];
  /** The statement is an EXPLAIN that does not run what it explains. */
  onlyPlans: boolean;
  /** Names that stand alone. Each is a column, or a whole row. */
  columns: Set<string>;
  aliases: Set<string>;
}

let parser: Promise<(sql: string) => Promise<ParseResult>> | undefined;

const surveyed = new Map<string, Statement>();

/** Statements that differ only in their whole numbers have the same parts, so one parse serves all. */
export async function parseStatement(sql: string): Promise<Statement> {
  // In double quotes, digits could be part of a name.
  const shape = sql.includes('"') ? sql : sql.replace(WHOLE_NUMBER, "0");
  const known = surveyed.get(shape);
  if (known) return known;
  const statement = await parseAfresh(sql);
  if (surveyed.size >= MOST_REMEMBERED) surveyed.clear();
  if (shape.length <= LONGEST_REMEMBERED) surveyed.set(shape, statement);
  return statement;
}

async function parseAfresh(sql: string): Promise<Statement> {
  parser ??= import("./parser.ts").then(({ loadParser }) => loadParser());
  const parse = await parser;
  const { stmts = [] } = await parse(sql).catch((error: Error) => {
    throw invalidInput(`The SQL does not parse: ${error.message}.`, "Correct it and call again.");
  });
  const tree = stmts[0]?.stmt;
  if (!tree) throw invalidInput("The SQL holds no statement.", "Send one statement.");
  if (stmts.length > 1) {
    throw refusal(`The SQL holds ${stmts.length} statements.`, "Send one statement in each call.");
  }
  return survey(tree);
}

function survey(tree: Node): Statement {
  const found: Statement = {
    kind: Object.keys(tree)[0] ?? "",
    parts: new Set(),
    objectTypes: new Set(),
    functions: new Set(),
    fields: new Set(),
    qualified: [],
    selections: new Set(),
    functionAliases: new Set(),
    relations: new Set(),
    tables: [],
    onlyPlans: "ExplainStmt" in tree && !tree.ExplainStmt.options?.some(turnsAnalyzeOn),
    columns: new Set(),
    aliases: new Set(),
  };
  const pending: object[] = [tree];
  for (let node = pending.pop(); node; node = pending.pop()) {
    for (const key in node) {
      const value = Reflect.get(node, key);
      // A field such as `selectStmt` only holds a node, which has its own key.
      if (!(key >= "a" && key.endsWith("Stmt"))) found.parts.add(key);
      if (key === "funcname") found.functions.add(names(value).at(-1) ?? "");
      else if (key === "relname")
        found.tables.push({ schema: Reflect.get(node, "schemaname"), name: value });
      else if (key === "RangeFunction") found.functionAliases.add(aliasOf(value));
      else if (key === "aliasname") found.aliases.add(value);
      else if (key === "removeType" || key === "renameType") found.objectTypes.add(value);
      else if (key === "indirection") for (const name of names(value)) found.selections.add(name);
      else if (key === "fields") {
        if (value.length === 1) for (const name of names(value)) found.columns.add(name);
        for (const name of names(value).slice(1)) found.fields.add(name);
        const [owner, name] = names(value.slice(-2));
        if (owner && name) found.qualified.push({ owner, name });
      }
      if (Array.isArray(value)) for (const item of value) pending.push(item);
      else if (typeof value === "object" && value !== null) pending.push(value);
    }
  }
  for (const name of found.selections) found.fields.add(name);
  for (const { name } of found.tables) found.relations.add(name);
  return found;
}

/** A number counts as on, since `ANALYZE 0` and `ANALYZE 1` share one remembered parse. */
function turnsAnalyzeOn(option: Node): boolean {
  if (!("DefElem" in option)) return true;
  const { defname, arg } = option.DefElem;
  return defname === "analyze" && !/^(false|off)$/i.test(names(arg ? [arg] : []).join());
}

function aliasOf({ alias, functions: [first] = [] }: RangeFunction): string {
  if (alias?.aliasname) return alias.aliasname;
  const call = first && "List" in first ? first.List.items?.[0] : undefined;
  const path = call && "FuncCall" in call ? call.FuncCall.funcname : undefined;
  return names(path ?? []).at(-1) ?? ANY_NAME;
}

function names(nodes: Node[]): string[] {
  return nodes.flatMap((node) => ("String" in node ? (node.String.sval ?? []) : []));
}
