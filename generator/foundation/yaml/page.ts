import { Composer, type CST, LineCounter, Parser } from "yaml";
import { DEEPEST, explainSyntax, findTooDeep, type SyntaxProblem } from "./syntax.ts";
import { buildTree, type Tree } from "./values.ts";

const LONGEST_LINE = 2000;

/** One parsed file. Its offsets count from `start`, so that several files can share one range. */
export class Page {
  readonly file: string;
  readonly start: number;
  readonly end: number;
  /** Empty when the syntax is too broken to go on. */
  readonly documents: Tree[] = [];
  readonly problems: SyntaxProblem[] = [];
  readonly #text: string;
  readonly #lines = new LineCounter();

  constructor(file: string, text: string, start: number) {
    this.file = file;
    this.start = start;
    this.end = start + text.length;
    this.#text = text;
    this.#parse();
  }

  /** The line that holds an offset, with the offset of its first character. */
  lineAt(offset: number): { line: number; column: number; text: string; start: number } {
    const position = this.#lines.linePos(offset - this.start);
    const line = Math.max(position.line, 1);
    const start = this.#lines.lineStarts[line - 1] ?? 0;
    const text = this.#text.slice(start, start + LONGEST_LINE).split("\n", 1)[0] ?? "";
    return { line, column: Math.max(position.col, 1), text, start: this.start + start };
  }

  #parse(): void {
    const { problems, start } = this;
    const parser = new Parser(this.#lines.addNewLine);
    let tokens: CST.Token[] = [];
    let deep: number | undefined;
    try {
      tokens = [...parser.parse(this.#text)];
      deep = findTooDeep(tokens);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      deep = 0;
    }
    if (deep !== undefined) {
      const message = `The file nests more than ${DEEPEST} levels deep.`;
      problems.push({ offset: start + deep, message, fix: "Flatten it." });
      return;
    }
    // The composer's own check for duplicate keys takes quadratic time.
    const composer = new Composer({ uniqueKeys: false, merge: false, schema: "core" });
    const documents = [...composer.compose(tokens, true, this.#text.length)];
    const explained = new Set<number>();
    for (const error of documents.flatMap((document) => document.errors)) {
      const offset = start + error.pos[0];
      const { line, text } = this.lineAt(offset);
      // One mistake causes more errors on its line and often the next, so only the first is
      // reported.
      if (!explained.has(line) && !explained.has(line - 1)) {
        problems.push({ offset, ...explainSyntax(error, text) });
      }
      explained.add(line);
    }
    if (problems.length > 0) return;
    for (const { contents } of documents) this.documents.push(buildTree(contents, problems, start));
  }
}
