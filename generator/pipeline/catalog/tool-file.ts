import { type ImportDeclaration, Node, Project, type SourceFile, SyntaxKind } from "ts-morph";
import type { Declaration } from "../../../templates/runtime/for-generator.ts";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { evaluateFields, failureAt } from "./literal.ts";
import { TOOL_NAME, unportable } from "./portable.ts";
import type { ToolFile, TopLevelStatement } from "./types.ts";

/** Parses `<folder>/tools.ts`. `sources` holds the folder's TypeScript, by file name. */
export function readToolFile(
  folder: string,
  sources: Map<string, string>,
  prefix: string,
): ToolFile {
  const project = new Project({ useInMemoryFileSystem: true, skipLoadingLibFiles: true });
  for (const [name, text] of sources) project.createSourceFile(`/${folder}/${name}`, text);
  const file = project.getSourceFileOrThrow(`/${folder}/tools.ts`);
  const [broken] = project.getProgram().getSyntacticDiagnostics(file);
  if (broken) {
    const place = file.getDescendantAtPos(broken.getStart()) ?? file;
    throw failureAt(place, "This is not valid TypeScript.", "Correct the syntax here.");
  }
  return {
    imports: file.getImportDeclarations().map(readImport),
    statements: file
      .getStatements()
      .filter((statement) => !Node.isImportDeclaration(statement))
      .map((statement) => readStatement(statement, file, prefix)),
  };
}

function readImport(declaration: ImportDeclaration): ToolFile["imports"][number] {
  if (!declaration.getImportClause()) throw uncuttable(declaration);
  const single = declaration.getDefaultImport()?.getText();
  const all = declaration.getNamespaceImport()?.getText();
  return {
    from: declaration.getModuleSpecifierValue(),
    typeOnly: declaration.isTypeOnly(),
    names: [
      ...(single ? [{ local: single, text: single, form: "whole" as const }] : []),
      ...(all ? [{ local: all, text: `* as ${all}`, form: "whole" as const }] : []),
      ...declaration.getNamedImports().map((each) => ({
        local: each.getAliasNode()?.getText() ?? each.getName(),
        text: each.getText(),
        form: "named" as const,
      })),
    ],
  };
}

function readStatement(statement: Node, file: SourceFile, prefix: string): TopLevelStatement {
  const text = statement.getFullText().trim();
  const uses = topLevelNamesIn(statement, file);
  if (!Node.isVariableStatement(statement)) {
    const name = Node.hasName(statement) ? statement.getName() : undefined;
    if (!name) throw uncuttable(statement);
    return { text, uses, declares: [name] };
  }
  const [variable, ...others] = statement.getDeclarations();
  if (!variable || others.length > 0 || !Node.isIdentifier(variable.getNameNode())) {
    throw uncuttable(statement);
  }
  const declares = [variable.getName()];
  const call = variable.getInitializerIfKind(SyntaxKind.CallExpression);
  if (call?.getExpression().getText() !== "defineTool") return { text, uses, declares };

  const literal = call.getArguments()[1];
  if (!statement.isExported() || !Node.isObjectLiteralExpression(literal)) {
    const form = "export const name = defineTool(service, { … })";
    throw failureAt(statement, "This tool cannot be read.", `Write it as ${form}.`);
  }
  const fields = literal
    .getProperties()
    .filter((field) => field !== literal.getProperty("handler"));
  return { text, uses, declares, tool: checkTool(literal, evaluateFields(fields), prefix) };
}

/**
 * The top-level names that a statement uses. Resolved by symbol, so that a local variable that
 * shadows a helper does not count as a use of the helper.
 */
function topLevelNamesIn(statement: Node, file: SourceFile): string[] {
  const locals = new Set(file.getLocals().map((symbol) => symbol.getName()));
  const used = statement.getDescendantsOfKind(SyntaxKind.Identifier).filter((identifier) => {
    if (!locals.has(identifier.getText())) return false;
    const parent = identifier.getParent();
    const shorthand = Node.isShorthandPropertyAssignment(parent);
    const symbol = shorthand ? parent.getValueSymbol() : identifier.getSymbol();
    return symbol?.getDeclarations().some(isTopLevel);
  });
  return [...new Set(used.map((identifier) => identifier.getText()))];
}

function isTopLevel(declaration: Node): boolean {
  if (declaration.getFirstAncestorByKind(SyntaxKind.ImportDeclaration)) return true;
  const variable = Node.isVariableDeclaration(declaration);
  const statement = variable ? declaration.getVariableStatement() : declaration;
  return Node.isSourceFile(statement?.getParent());
}

function checkTool(node: Node, tool: Record<string, unknown>, prefix: string): Declaration {
  const { name, title, description, access, input, destructive, idempotent } = tool;
  const effects = typeof destructive === "boolean" && typeof idempotent === "boolean";
  const [unmet] = [
    !(typeof name === "string" && TOOL_NAME.test(name) && name.startsWith(prefix)) &&
      `a name of at most 48 characters from a-z, 0-9 and _ that starts with ${prefix}`,
    (typeof title !== "string" || typeof description !== "string") && "a title and a description",
    access !== "read" && access !== "write" && 'access: "read" or "write"',
    access === "write" && !effects && "destructive and idempotent, each true or false",
    (!isRecord(input) || "instance" in input) && 'an input, with no argument called "instance"',
    ...unportable({ type: "object", properties: input }).map(
      (fault) => `an input in which ${fault} is mended`,
    ),
  ].filter(Boolean);
  if (unmet) throw failureAt(node, "This tool's declaration is not complete.", `Give it ${unmet}.`);
  return tool as unknown as Declaration;
}

function uncuttable(node: Node): Error {
  return failureAt(
    node,
    "tools.ts may hold only named declarations, one in each statement, so that it can be cut.",
    "Move this into another file of the folder.",
  );
}
