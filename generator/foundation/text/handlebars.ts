import { readFileSync } from "node:fs";
import { join } from "node:path";
import Handlebars from "handlebars";
import { PACKAGE_ROOT } from "../package-root.ts";
import { ESCAPERS, splitReferences } from "./escape.ts";

type Template = (context: object) => string;

/** Text that means the same in every output language, and so needs no escaper. */
const PLAIN = /^[\w .,:/-]*$/;

/** The escaper that prints a list or a mapping, as JSON. */
const DATA = "data";

const engine = Handlebars.create();
const compiled = new Map<string, Template>();
const files = new Map<string, string>();

for (const [name, escaper] of Object.entries(ESCAPERS)) {
  engine.registerHelper(name, (value: unknown) => escaper(String(value ?? "")));
}
engine.registerHelper(DATA, (value: unknown) => JSON.stringify(value));
engine.registerHelper({
  plain(value: unknown): string {
    if (value === undefined || !PLAIN.test(String(value))) {
      throw new Error("a template prints a value that is missing, or that needs an escaper");
    }
    return String(value);
  },
  eq: (a: unknown, b: unknown): boolean => a === b,
  /** Whether a regular expression matches the value. A missing value is empty text. */
  matches: (value: unknown, pattern: string): boolean =>
    new RegExp(pattern).test(String(value ?? "")),
  choose: (condition: unknown, yes: unknown, no: unknown): unknown => (condition ? yes : no),
  join: (words: string[]): string => words.join(", "),
  concat: (...parts: unknown[]): string => parts.slice(0, -1).join(""),
  parts: (value: unknown) =>
    splitReferences(String(value)).map((part) => ({
      text: "",
      variable: "",
      fallback: "",
      ...part,
    })),
  /** Whether the list holds any of these tools, named without their prefix. */
  grants: (tools: string[], ...names: unknown[]): boolean =>
    tools.some((tool) => names.includes(tool)),
  glob: (text: string): string => text.replace(/[*?[\]\\]/g, "\\$&"),
  regex: (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"),
});

/** Sends every `{{value}}` that names no escaper through `plain`, so that none is forgotten. */
class RequireEscapers extends Handlebars.Visitor {
  override MustacheStatement(node: hbs.AST.MustacheStatement): void {
    const { path, params, hash, loc } = node;
    const name = "original" in path ? String(path.original) : "";
    if (name === DATA || Object.hasOwn(ESCAPERS, name)) return;
    const inner = params.length > 0 ? { type: "SubExpression", path, params, hash, loc } : path;
    const plain = {
      type: "PathExpression",
      data: false,
      depth: 0,
      parts: ["plain"],
      original: "plain",
      loc,
    };
    Object.assign(node, { path: plain, params: [inner], hash: undefined });
  }
}

export function renderTemplate(template: string, context: object): string {
  let render = compiled.get(template);
  if (!render) {
    const tree = engine.parseWithoutProcessing(template);
    new RequireEscapers().accept(tree);
    render = engine.compile(tree, { strict: true, noEscape: true });
    compiled.set(template, render);
  }
  return render(context);
}

/** Renders a file under the package's `templates/`. */
export function renderFile(name: string, context: object): string {
  const template = files.get(name) ?? readFileSync(join(PACKAGE_ROOT, "templates", name), "utf8");
  files.set(name, template);
  return renderTemplate(template, context);
}
