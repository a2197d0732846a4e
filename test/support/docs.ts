import { readFileSync } from "node:fs";

/** The fenced blocks of a Markdown file. `title` is the path of the file that a block stands for. */
export function blocksOf(file) {
  const fences = readFileSync(file, "utf8").matchAll(
    /^```(\w*)(?: title="(.+)")?\n([\s\S]*?)^```$/gm,
  );
  return [...fences].map(([, language, title, text]) => ({ language, title, text }));
}

export function filesOf(file) {
  return Object.fromEntries(
    blocksOf(file).flatMap(({ title, text }) => (title ? [[title, text]] : [])),
  );
}
