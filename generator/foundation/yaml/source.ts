import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { maskSecrets } from "../diagnostics/mask.ts";
import { Page } from "./page.ts";
import type { Tree } from "./values.ts";

const MOST_DIAGNOSTICS = 200;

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
  readonly documents: Tree[];
  /** This file, and then each that it builds on. */
  readonly #pages: [Page, ...Page[]];
  readonly #reports: Report[] = [];
  readonly #secrets: number[] = [];

  constructor(file: string, text: string) {
    this.file = file;
    const page = new Page(file, text, 0);
    this.#pages = [page];
    this.documents = this.#documentsOf(page);
  }

  /** Parses a file that this one builds on. A problem in one of its values is reported in that file. */
  include(file: string, text: string): Tree[] {
    const page = new Page(file, text, (this.#pages.at(-1)?.end ?? 0) + 1);
    this.#pages.push(page);
    return this.#documentsOf(page);
  }

  /** This file, and those that it includes. */
  get files(): string[] {
    return this.#pages.map(({ file }) => file);
  }

  /** The file in which a value is written. */
  fileOf(path: Path): string {
    return this.#pageAt(this.#locate(path, "key")).file;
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

  warnAt(offset: number, message: string, fix: string): void {
    this.#add({ severity: "warning", offset, message, fix });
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

  #documentsOf({ documents, problems }: Page): Tree[] {
    for (const each of problems) this.#add({ severity: "error", ...each });
    return documents;
  }

  #pageAt(offset: number): Page {
    return this.#pages.findLast(({ start }) => start <= offset) ?? this.#pages[0];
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

  #present({ severity, offset, message, fix }: Report): Diagnostic {
    const page = this.#pageAt(offset);
    const { line, column, text, start } = page.lineAt(offset);
    const hidden = this.#secrets.filter((at) => at >= start && at < start + text.length);
    const source = maskSecrets(
      text,
      hidden.map((at) => at - start),
    );
    const via = page.start > 0 ? ` This was found through ${this.file}, which builds on it.` : "";
    return { severity, message, fix: fix + via, file: page.file, line, column, source };
  }
}
