import { posix } from "node:path";
import { GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { dig, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { beside, type Expand, type Layer, valuesOf } from "./compose-files.ts";

/** A top-level entry such as a network or a config, with the file that declares it. */
export type Declared = (
  section: string,
  name: string,
) => { file: string; value: unknown } | undefined;

/** The text of a container's file, if a bind mount, a config or a secret supplies it. */
export function mountedText(
  path: string,
  layers: Layer[],
  declared: Declared,
  expand: Expand,
): string | undefined {
  const entries = (field: string): { file: string; entry: unknown }[] =>
    valuesOf(layers, field)
      .flatMap(({ file, value }) => itemsOf(value).map((entry) => ({ file, entry })))
      .reverse();

  for (const [section, folder] of Object.entries({ configs: "/", secrets: "/run/secrets" })) {
    for (const { entry } of entries(section)) {
      const source = textOf(entry) || textOf(entry, "source");
      const found = declared(section, source);
      if (!found || posix.resolve(folder, textOf(entry, "target") || source) !== path) continue;
      if (dig(found.value, "content")) return expand(textOf(found.value, "content"));
      return readIfPossible(beside(found.file, expand(textOf(found.value, "file"))));
    }
  }
  for (const { file, entry } of entries("volumes")) {
    const long = `${textOf(entry, "source")}:${textOf(entry, "target")}`;
    const [source = "", target = ""] = expand(textOf(entry) || long).split(":");
    const below = posix.relative(target, path);
    if (!/^[./]/.test(source) || !target.startsWith("/") || below.startsWith("..")) continue;
    return readIfPossible(beside(file, posix.join(source, below)));
  }
  return undefined;
}

function readIfPossible(path: string): string | undefined {
  try {
    return readText(path, path);
  } catch (error) {
    if (error instanceof GenStackError) return undefined;
    throw error;
  }
}
