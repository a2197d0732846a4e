import {
  createScanner,
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { failure, GenStackError, problem } from "../../foundation/diagnostics/diagnostic.ts";

type Path = string[];

/**
 * A JSON file with comments that is edited in place, so that all other text stays as it is. The
 * library's own `modify` is not used, since it reformats neighbouring lines and drops comments.
 */
export class JsoncFile {
  #text: string;
  readonly #file: string;
  readonly #newline: string;
  readonly #indent: string;

  /** `file` is what errors call it. */
  constructor(text: string, file: string) {
    this.#file = file;
    this.#newline = text.includes("\r\n") ? "\r\n" : "\n";
    this.#indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const lead = /(^\uFEFF?|\n)$/.test(text) ? "" : this.#newline;
    this.#text = text;
    if (this.#tokenAfter(0) === text.length) this.#text += `${lead}{}${this.#newline}`;
  }

  get text(): string {
    return this.#text;
  }

  get(path: Path): unknown {
    const node = this.#find(path);
    return node && getNodeValue(node);
  }

  /** Creates the objects on the way. */
  set(path: Path, value: unknown): void {
    const node = this.#find(path);
    const parentPath = path.slice(0, -1);
    if (!node) {
      if (!this.#find(parentPath)) this.set(parentPath, {});
      this.#insert(parentPath, `${JSON.stringify(path.at(-1))}: `, value);
    } else if (JSON.stringify(getNodeValue(node)) !== JSON.stringify(value)) {
      this.#splice(node.offset, endOf(node), this.#print(value, this.#marginAt(node.offset)));
    }
  }

  /** Adds to a list, which is created if need be. */
  append(path: Path, value: unknown): void {
    const node = this.#find(path);
    if (!node) this.set(path, [value]);
    else if (node.type === "array") this.#insert(path, "", value);
    else throw this.#wrongKind(path, "a list");
  }

  remove(path: Path): void {
    const property = this.#find(path)?.parent;
    if (!property) return;
    const siblings = property.parent?.children ?? [];
    const previous = siblings[siblings.indexOf(property) - 1];
    const own = this.#commaAfter(property);
    const earlier = own === undefined && previous ? this.#commaAfter(previous) : undefined;
    // The edits go from the end backwards, so that each offset is still right.
    if (own !== undefined) this.#splice(own, own + 1, "");
    const isLastOnLine = /^[ \t]*\r?\n/.test(this.#text.slice(endOf(property)));
    const lead = isLastOnLine
      ? /(\r?\n)?[ \t]*$/.exec(this.#text.slice(0, property.offset))?.[0]
      : "";
    this.#splice(property.offset - (lead?.length ?? 0), endOf(property), "");
    if (earlier !== undefined) this.#splice(earlier, earlier + 1, "");
  }

  #insert(path: Path, label: string, value: unknown): void {
    const parent = this.#find(path);
    if (!parent) return;
    const last = parent.children?.at(-1);
    const outer = this.#marginAt(parent.offset);
    const margin = outer + this.#indent;
    const close = endOf(parent) - 1;
    // After any comment on the last member, and before the white space that ends the collection.
    const at = this.#text.slice(0, close).trimEnd().length;
    const hasTrailingComma = last && this.#commaAfter(last) !== undefined;
    const gap = this.#text.slice(at, close);
    const member = label + this.#print(value, margin) + (hasTrailingComma ? "," : "");
    const ending = gap.includes("\n") ? gap : this.#newline + outer;
    this.#splice(at, close, this.#newline + margin + member + ending);
    if (last && !hasTrailingComma) this.#splice(endOf(last), endOf(last), ",");
  }

  /** Throws if the file is not JSON, or if the path is ambiguous or leads through another kind of value. */
  #find(path: Path): Node | undefined {
    let node = this.#parse();
    for (const [depth, key] of path.entries()) {
      if (!node) return undefined;
      if (node.type !== "object") throw this.#wrongKind(path.slice(0, depth), "an object");
      const same = node.children?.filter(({ children }) => children?.[0]?.value === key) ?? [];
      if (same.length > 1) {
        throw failure(
          `The key "${key}" is there twice, so the file was left as it is.`,
          "Keep one of them.",
          this.#file,
        );
      }
      node = findNodeAtLocation(node, [key]);
    }
    return node;
  }

  #parse(): Node | undefined {
    const errors: ParseError[] = [];
    const tree = parseTree(this.#withoutMark(), errors, { allowTrailingComma: true });
    const [first] = errors;
    if (!first) return tree;
    const lines = this.#text.slice(0, first.offset).split("\n");
    const cause = printParseErrorCode(first.error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    const message = `This is not valid JSON (${cause}), so the file was left as it is.`;
    const fix = "Correct it and run this again, or merge the entry by hand.";
    // The line itself is not shown, since other servers' entries often hold keys.
    const place = { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
    throw new GenStackError([{ ...problem(message, fix, this.#file), ...place }]);
  }

  #wrongKind(path: Path, kind: string): GenStackError {
    const subject = path.length > 0 ? `"${path.join(".")}"` : "The top level";
    return failure(
      `${subject} is not ${kind}, so the file was left as it is.`,
      `Make it ${kind}.`,
      this.#file,
    );
  }

  /** A space stands in for a byte-order mark, so that offsets stay the same. */
  #withoutMark(): string {
    return this.#text.replace(/^\uFEFF/, " ");
  }

  /** The offset of the next thing that is neither white space nor a comment. */
  #tokenAfter(offset: number): number {
    const scanner = createScanner(this.#withoutMark(), true);
    scanner.setPosition(offset);
    scanner.scan();
    return scanner.getTokenOffset();
  }

  #commaAfter(node: Node): number | undefined {
    const at = this.#tokenAfter(endOf(node));
    return this.#text[at] === "," ? at : undefined;
  }

  #marginAt(offset: number): string {
    const line = this.#text.slice(this.#text.lastIndexOf("\n", offset) + 1, offset);
    return /^[ \t]*/.exec(line)?.[0] ?? "";
  }

  #print(value: unknown, margin: string): string {
    return JSON.stringify(value, null, this.#indent).replaceAll("\n", this.#newline + margin);
  }

  #splice(start: number, end: number, text: string): void {
    this.#text = this.#text.slice(0, start) + text + this.#text.slice(end);
  }
}

function endOf({ offset, length }: Node): number {
  return offset + length;
}
