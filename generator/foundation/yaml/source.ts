import { Composer, type CST, LineCounter, Parser } from "yaml";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { maskSecrets } from "../diagnostics/mask.ts";
import { DEEPEST, explainSyntax, findTooDeep, type SyntaxProblem } from "./syntax.ts";
import { buildTree, type Tree } from "./values.ts";

const MOST_DIAGNOSTICS = 200;
const LONGEST_LINE = 2000;

export type Path = readonly (string | number)[];

interface Report {
  severity: Diagnostic["severity"];
  offset: number;
  message: string;
  fix: string;
}

/** A parsed YAML or JSON file that collects the problems found in it, each at its place. */
export class Source {
  readonly file: string;
  /** Empty when the syntax is too broken to go on. */
  readonly documents: Tree[] = [];
  readonly #text: string;
  readonly #lines = new LineCounter();
  readonly #reports: Report[] = [];
  readonly #secrets: number[] = [];

  constructor(file: string, text: string) {
    this.file = file;
    this.#text = text;
    const problems: SyntaxProblem[] = [];
    this.#parse(problems);
    for (const each of problems) this.#add({ severity: "error", ...each });
  }

  /** False once the limit on diagnostics is passed, so that costly checks can stop. */
  get acceptsMoreErrors(): boolean {
    return this.#reports.length <= MOST_DIAGNOSTICS;
  }

  get diagnostics(): Diagnostic[] {
    const reports = this.#reports.slice(0, MOST_DIAGNOSTICS).sort((a, b) => a.offset - b.offset);
    const all = reports.map((report) => this.#present(report));
    if (this.acceptsMoreErrors) return all;
    const severity = this.#reports.at(-1)?.severity ?? "error";
    const message = `Only the first ${MOST_DIAGNOSTICS} problems are shown.`;
    return [...all, { severity, file: this.file, message, fix: "Mend these, then run it again." }];
  }

  error(path: Path, message: string, fix: string, at: "key" | "value" = "value"): void {
    this.#add({ severity: "error", offset: this.#locate(path, at), message, fix });
  }

  warn(path: Path, message: string, fix: string, at: "key" | "value" = "value"): void {
    this.#add({ severity: "warning", offset: this.#locate(path, at), message, fix });
  }

  errorAt(offset: number, message: string, fix: string): void {
    this.#add({ severity: "error", offset, message, fix });
  }

  has(path: Path): boolean {
    const step = (tree: Tree | undefined, key: string | number): Tree | undefined =>
      tree?.entries?.get(String(key))?.tree;
    return path.reduce(step, this.documents[0]) !== undefined;
  }

  /** Keeps this value out of every source line that is shown. */
  conceal(path: Path): void {
    this.#secrets.push(this.#locate(path, "value"));
  }

  #parse(problems: SyntaxProblem[]): void {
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
      problems.push({ offset: deep, message, fix: "Flatten it." });
      return;
    }
    // The composer's own check for duplicate keys takes quadratic time.
    const composer = new Composer({ uniqueKeys: false, merge: false, schema: "core" });
    const documents = [...composer.compose(tokens, true, this.#text.length)];
    const explained = new Set<number>();
    for (const error of documents.flatMap((document) => document.errors)) {
      const { line } = this.#lines.linePos(error.pos[0]);
      // One mistake causes more errors on its line and often the next, so only the first is
      // reported.
      if (!explained.has(line) && !explained.has(line - 1)) {
        problems.push({ offset: error.pos[0], ...explainSyntax(error, this.#line(line)) });
      }
      explained.add(line);
    }
    if (problems.length > 0) return;
    for (const { contents } of documents) this.documents.push(buildTree(contents, problems));
  }

  #add(report: Report): void {
    const same = (other: Report): boolean =>
      other.offset === report.offset && other.message === report.message;
    if (this.acceptsMoreErrors && !this.#reports.some(same)) this.#reports.push(report);
    // An error must never be lost behind a flood of warnings.
    else if (!this.acceptsMoreErrors && report.severity === "error")
      this.#reports[MOST_DIAGNOSTICS] = report;
  }

  /** The nearest place that exists, so a missing key is reported at its parent. */
  #locate(path: Path, at: "key" | "value"): number {
    let tree = this.documents[0];
    let keyOffset = tree?.offset ?? 0;
    for (const step of path) {
      const entry = tree?.entries?.get(String(step));
      const child = entry?.tree ?? tree?.items?.[Number(step)];
      if (!child) return keyOffset;
      tree = child;
      keyOffset = entry?.offset ?? child.offset;
    }
    return at === "value" && tree?.scalar?.source ? tree.offset : keyOffset;
  }

  #line(line: number): string {
    const start = this.#lines.lineStarts[line - 1] ?? 0;
    return this.#text.slice(start, start + LONGEST_LINE).split("\n", 1)[0] ?? "";
  }

  #present({ severity, offset, message, fix }: Report): Diagnostic {
    const position = this.#lines.linePos(offset);
    const line = Math.max(position.line, 1);
    const text = this.#line(line);
    const start = this.#lines.lineStarts[line - 1] ?? 0;
    const hidden = this.#secrets.filter((at) => at >= start && at < start + text.length);
    const source = maskSecrets(
      text,
      hidden.map((at) => at - start),
    );
    const column = Math.max(position.col, 1);
    return { severity, message, fix, file: this.file, line, column, source };
  }
}
