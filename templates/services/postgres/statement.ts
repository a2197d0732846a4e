import { invalidInput, refusal } from "gen-stack/runtime";
import type { ParseResult } from "libpg-query";

const WHOLE_NUMBER = /(?<=[ (,=<>])\d{1,9}(?=[ ),;]|$)/g;
const MOST_REMEMBERED = 200;
const LONGEST_REMEMBERED = 4000;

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
  relations: Set<string>;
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

function survey(tree: object): Statement {
  const found: Statement = {
    kind: Object.keys(tree)[0] ?? "",
    parts: new Set(),
    objectTypes: new Set(),
    functions: new Set(),
    fields: new Set(),
    relations: new Set(),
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
      else if (key === "relname") found.relations.add(value);
      else if (key === "aliasname") found.aliases.add(value);
      else if (key === "removeType" || key === "renameType") found.objectTypes.add(value);
      else if (key === "indirection") for (const name of names(value)) found.fields.add(name);
      else if (key === "fields") {
        if (value.length === 1) for (const name of names(value)) found.columns.add(name);
        for (const name of names(value).slice(1)) found.fields.add(name);
      }
      if (Array.isArray(value)) for (const item of value) pending.push(item);
      else if (typeof value === "object" && value !== null) pending.push(value);
    }
  }
  return found;
}

function names(nodes: { String?: { sval?: string } }[]): string[] {
  return nodes.flatMap((node) => node.String?.sval ?? []);
}
