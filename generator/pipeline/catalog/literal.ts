import { Node, SyntaxKind } from "ts-morph";
import { isRecord, SHARED_INPUTS } from "../../../templates/runtime/for-generator.ts";
import { GenStackError, problem } from "../../foundation/diagnostics/diagnostic.ts";

const DEEPEST = 64;

export function failureAt(node: Node, message: string, fix: string): GenStackError {
  const file = node.getSourceFile();
  const { line, column } = file.getLineAndColumnAtPos(node.getStart());
  const source = file.getFullText().split("\n")[line - 1];
  const name = file.getFilePath().slice(1);
  return new GenStackError([{ ...problem(message, fix, name), line, column, source }]);
}

/** The value of an expression made of literals and constants. No code is run. */
function evaluate(node: Node, depth = 0): unknown {
  const inner = (child: Node): unknown => evaluate(child, depth + 1);
  if (depth > DEEPEST) throw notLiteral(node);
  if (Node.isStringLiteral(node) || Node.isNoSubstitutionTemplateLiteral(node)) {
    return node.getLiteralValue();
  }
  if (Node.isNumericLiteral(node) || Node.isTrueLiteral(node) || Node.isFalseLiteral(node)) {
    return node.getLiteralValue();
  }
  if (Node.isPrefixUnaryExpression(node) && node.getOperatorToken() === SyntaxKind.MinusToken) {
    return -Number(inner(node.getOperand()));
  }
  if (
    Node.isAsExpression(node) ||
    Node.isSatisfiesExpression(node) ||
    Node.isParenthesizedExpression(node)
  ) {
    return inner(node.getExpression());
  }
  if (Node.isBinaryExpression(node) && node.getOperatorToken().getText() === "+") {
    const left = inner(node.getLeft());
    const right = inner(node.getRight());
    if (typeof left === "string" && typeof right === "string") return left + right;
  }
  if (Node.isArrayLiteralExpression(node)) {
    return node
      .getElements()
      .flatMap((item) =>
        Node.isSpreadElement(item) ? inner(item.getExpression()) : [inner(item)],
      );
  }
  if (Node.isObjectLiteralExpression(node)) return evaluateFields(node.getProperties(), depth);
  if (Node.isPropertyAccessExpression(node)) {
    const holder = inner(node.getExpression());
    if (isRecord(holder) && Object.hasOwn(holder, node.getName())) return holder[node.getName()];
  }
  if (Node.isIdentifier(node)) return constant(node, depth);
  throw notLiteral(node);
}

export function evaluateFields(fields: Node[], depth = 0): Record<string, unknown> {
  const entries = fields.flatMap((field): [string, unknown][] => {
    if (Node.isSpreadAssignment(field)) {
      return Object.entries(evaluate(field.getExpression(), depth + 1) ?? {});
    }
    if (Node.isShorthandPropertyAssignment(field)) {
      return [[field.getName(), constant(field.getNameNode(), depth)]];
    }
    if (!Node.isPropertyAssignment(field)) throw notLiteral(field);
    const key = field.getNameNode();
    const name = Node.isIdentifier(key) ? key.getText() : String(evaluate(key, depth + 1));
    return [[name, evaluate(field.getInitializerOrThrow(), depth + 1)]];
  });
  return Object.fromEntries(entries);
}

function constant(identifier: Node, depth: number): unknown {
  const name = identifier.getText();
  const file = identifier.getSourceFile();
  const initializer = file.getVariableDeclaration(name)?.getInitializer();
  if (initializer) return evaluate(initializer, depth + 1);

  for (const declaration of file.getImportDeclarations()) {
    const imported = declaration
      .getNamedImports()
      .find((each) => (each.getAliasNode()?.getText() ?? each.getName()) === name);
    if (!imported) continue;
    const shared = Object.entries(SHARED_INPUTS).find(([key]) => key === imported.getName());
    if (shared && declaration.getModuleSpecifierValue() === "gen-stack/runtime") return shared[1];
    const sibling = file.getDirectory().getSourceFile(declaration.getModuleSpecifierValue());
    const value = sibling?.getVariableDeclaration(imported.getName())?.getInitializer();
    if (value) return evaluate(value, depth + 1);
  }
  throw notLiteral(identifier);
}

function notLiteral(node: Node): GenStackError {
  return failureAt(
    node,
    "A tool's declaration is read, never run, and this part is not a literal.",
    "Use literals, + between strings, spreads, and constants from this folder.",
  );
}
