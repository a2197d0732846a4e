import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { dig, entriesOf, itemsOf, parseDocuments, textOf } from "../../foundation/yaml/loose.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { type Tree, toValue } from "../../foundation/yaml/values.ts";

export interface Input {
  file: string;
  text: string;
  trees: Tree[];
}

/** One Compose file's definition of a service. Later layers override earlier ones. */
export interface Layer {
  file: string;
  fields: unknown;
  /** Fields tagged `!override` or `!reset`, which drop what earlier layers said. */
  replaces: string[];
}

export type Expand = (text: string) => string;

const MOST_FILES = 100;
const LONGEST_CHAIN = 32;

export function readInput(file: string): Input {
  const text = readText(file, file);
  return { file, text, trees: parseDocuments(file, text) };
}

/** Resolves a path as Compose does: relative to the file that names it. */
export function beside(file: string, path: string): string {
  return isAbsolute(path) ? path : join(dirname(file), path);
}

/** Every service of the files, with `include` and `extends` followed, and the project's files. */
export function collectLayers(
  inputs: Input[],
  expand: Expand,
  notes: string[],
): { services: Map<string, Layer[]>; files: Input[] } {
  const files: Input[] = [];
  const loaded = new Map(inputs.map((input) => [input.file, ownLayers(input)]));
  const services = new Map<string, Layer[]>();
  const visited = new Set<string>();

  function load(file: string): Input {
    if (loaded.size >= MOST_FILES) {
      throw failure(`More than ${MOST_FILES} files are involved.`, "Import fewer at once.", file);
    }
    const input = readInput(file);
    loaded.set(file, ownLayers(input));
    return input;
  }

  function extend(layer: Layer, name: string, depth: number): Layer[] {
    const given = dig(layer.fields, "extends");
    const base = expand(textOf(given) || textOf(given, "service"));
    if (base === "") return [layer];
    if (depth >= LONGEST_CHAIN) {
      const message = `${name} extends itself, or more than ${LONGEST_CHAIN} services in a row.`;
      throw failure(message, "Break the chain.", layer.file);
    }
    const path = expand(textOf(given, "file"));
    const file = path ? beside(layer.file, path) : layer.file;
    if (!loaded.has(file)) load(file);
    const parent = loaded.get(file)?.get(base);
    if (parent) return [...extend(parent, name, depth + 1), layer];
    const fix = suggest(base, loaded.get(file)?.keys() ?? [], `Declare it in ${file}.`);
    throw failure(`${name} extends "${base}", which is not a service.`, fix, layer.file);
  }

  function add(input: Input): void {
    const { file, trees } = input;
    visited.add(file);
    files.push(input);
    const includes = trees.flatMap((tree) => itemsOf(toValue(tree), "include"));
    for (const path of includes.flatMap((each) => [dig(each, "path") ?? each].flat())) {
      const included = beside(file, expand(textOf(path)));
      if (!existsSync(included)) notes.push(`${file} includes a file that is not on this disk.`);
      else if (!visited.has(included)) add(load(included));
    }
    for (const [name, layer] of loaded.get(file) ?? []) {
      services.set(name, [...(services.get(name) ?? []), ...extend(layer, name, 0)]);
    }
  }

  for (const input of inputs) add(input);
  return { services, files };
}

/** The layers that contribute to a field, each with its value. */
export function valuesOf(layers: Layer[], field: string): { file: string; value: unknown }[] {
  const from = layers.findLastIndex(({ replaces }) => replaces.includes(field));
  return layers
    .slice(Math.max(from, 0))
    .map(({ file, fields }) => ({ file, value: dig(fields, field) }))
    .filter(({ value }) => value !== undefined);
}

/** `environment` and its like may be a map or a list of `NAME=value`. Null is a bare name. */
export function pairsOf(value: unknown): [string, string | null][] {
  const listed = itemsOf(value).map((item): [string, string | null] => {
    const [, name = "", text = null] = /^([^=]*)(?:=(.*))?$/s.exec(textOf(item)) ?? [];
    return [name, text];
  });
  const mapped = entriesOf(value).map(([name, text]): [string, string | null] => [
    name,
    text === null ? null : textOf(text),
  ]);
  return [...listed, ...mapped].filter(([name]) => name !== "");
}

function ownLayers({ file, text, trees }: Input): Map<string, Layer> {
  const services = trees.flatMap((tree) => [
    ...(tree.entries?.get("services")?.tree.entries ?? []),
  ]);
  return new Map(
    services.map(([name, { tree }]) => {
      const replaces = [...(tree.entries ?? [])]
        .filter(([, { offset }]) =>
          /^\w+: +!(reset|override)\b/.test(text.slice(offset, offset + 80)),
        )
        .map(([field]) => field);
      return [name, { file, fields: toValue(tree), replaces }];
    }),
  );
}
