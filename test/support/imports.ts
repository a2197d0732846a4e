import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const IMPORT = /(?:^import |^(?:import|export|\}) [^;]*?from |\bimport\()"([^"]+)"/gm;

export const sourcesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.(ts|mjs)$/.test(name))
    .map((name) => join(folder, name));

/** Every import under a folder, type-only ones too, as [file, target]. A file's target is given from the root. */
export function importsIn(folder) {
  return sourcesIn(folder).flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(IMPORT)].map(([, target]) => {
      if (target === "gen-stack/runtime") return [file, "templates/runtime/index.ts"];
      return [file, target.startsWith(".") ? join(dirname(file), target) : target];
    }),
  );
}

/** One chain of files for each import that closes a circle. */
export function cyclesIn(imports) {
  const targets = new Map();
  for (const [file, target] of imports) targets.set(file, [...(targets.get(file) ?? []), target]);
  const finished = new Set();
  const cycles = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.add([...path.slice(path.indexOf(file)), file].join(" > "));
    else if (!finished.has(file)) {
      for (const target of targets.get(file) ?? []) visit(target, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of targets.keys()) visit(file, []);
  return [...cycles];
}
