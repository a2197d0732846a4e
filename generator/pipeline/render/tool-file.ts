import { sortedSet } from "../../foundation/sorting.ts";
import { printTypeScript } from "../../foundation/text/literal.ts";
import type { ToolFile, TopLevelStatement } from "../catalog/types.ts";
import type { PlannedService, PlannedTool } from "../plan/types.ts";
import { notice } from "./files.ts";

const WIDTH = 100;
const FACTORY = "createTool";

/** The template with only the granted tools, and only the helpers and imports that they use. */
export function renderToolFile(stack: string, { type, tools }: PlannedService): string {
  const { file, folder, origin } = type.service;
  const home = `gen-stack/${origin === "builtin" ? "extensions" : "services"}/${folder}`;
  const granted = new Set(tools.map(({ declaration }) => declaration.name));
  const roots = file.statements.filter(({ tool }) => tool && granted.has(tool.name));
  const needed = namesNeededBy(roots, file.statements);
  const kept = file.statements.filter(({ declares }) => declares.some((name) => needed.has(name)));
  const imports = file.imports.flatMap((each) => printImport(each, needed, home));
  const derived = tools.filter(({ declaration }) => declaration.definition !== undefined);
  if (derived.length > 0) {
    const factories = sortedSet(derived.map(({ declaration }) => declaration.factory ?? FACTORY));
    imports.push(`import { ${factories.join(", ")} } from "${home}/create-tool.ts";`);
  }
  const blocks = [`// ${notice(stack)}`, imports.join("\n"), ...kept.map(({ text }) => text)];
  return `${[...blocks, ...derived.map(printDerived)].join("\n\n")}\n`;
}

function printDerived({ declaration }: PlannedTool): string {
  // A tool's name always has an underscore, so it is never a keyword, but it may start with a
  // digit.
  const name = declaration.name.replace(/^\d/, "_$&");
  const { factory = FACTORY, database: _database, ...tool } = declaration;
  return `export const ${name} = ${factory}(${printTypeScript(tool, WIDTH)});`;
}

function namesNeededBy(roots: TopLevelStatement[], all: TopLevelStatement[]): Set<string> {
  const needed = new Set(roots.flatMap(({ declares }) => declares));
  // A Set's iterator also visits the names that are added on the way.
  for (const name of needed) {
    for (const { uses } of all.filter(({ declares }) => declares.includes(name))) {
      for (const used of uses) needed.add(used);
    }
  }
  return needed;
}

function printImport(
  { from, typeOnly, names }: ToolFile["imports"][number],
  needed: Set<string>,
  home: string,
): string[] {
  const kept = names.filter(({ local }) => needed.has(local));
  if (kept.length === 0) return [];
  const texts = (form: string): string[] =>
    kept.filter((each) => each.form === form).map(({ text }) => text);
  const module = JSON.stringify(from.replace(/^\.\//, `${home}/`));
  const statement = (braces: string): string => {
    const clause = [...texts("whole"), ...(texts("named").length > 0 ? [braces] : [])].join(", ");
    return `import ${typeOnly ? "type " : ""}${clause} from ${module};`;
  };
  const line = statement(`{ ${texts("named").join(", ")} }`);
  return [line.length <= WIDTH ? line : statement(`{\n  ${texts("named").join(",\n  ")},\n}`)];
}
