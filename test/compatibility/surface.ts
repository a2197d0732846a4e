import { createProgram } from "../../generator/cli/program.ts";
import * as library from "../../generator/index.ts";
import { curatedCatalog } from "../../generator/pipeline/catalog/catalog.ts";
import { toolsOf } from "../../generator/pipeline/catalog/types.ts";
import { CALL, CALL_WRITE, SEARCH } from "../../templates/extensions/tool-search/declarations.ts";
import { USAGE } from "../../templates/runtime/flags.ts";
import * as runtime from "../../templates/runtime/index.ts";

const withChoices = (name, choices = []) => [name, ...choices.map((choice) => `${name}=${choice}`)];

/** An optional argument ends in ?, so one that becomes required is missed under its old name. */
function argumentsOf(properties, required = []) {
  return Object.entries(properties).flatMap(([name, schema]) =>
    withChoices(required.includes(name) ? name : `${name}?`, schema.enum),
  );
}

/** All that a program can depend on, as lists of names. */
export function currentSurface() {
  const { types, builtins } = curatedCatalog().index;
  const flagsOf = (command) =>
    command.options.flatMap((each) => withChoices(each.long, each.argChoices));
  const program = createProgram();
  const services = types.filter(({ service }) => service);
  const entries = [
    ["program", flagsOf(program)],
    ["server.mjs", [...new Set(USAGE.match(/--[\w-]+/g))]],
    ["export gen-stack", Object.keys(library)],
    ["export gen-stack/runtime", Object.keys(runtime)],
    ["types", types.flatMap(({ name, aliases }) => [name, ...aliases])],
    ...program.commands.map((command) => [`command ${command.name()}`, flagsOf(command)]),
    ...services.map(({ name, service }) => [`attributes ${name}`, Object.keys(service.attributes)]),
    ...[...services, ...builtins]
      .flatMap(toolsOf)
      .map(({ name, input, required }) => [`tool ${name}`, argumentsOf(input, required)]),
    ...[SEARCH, CALL, CALL_WRITE].map(({ name, inputSchema: { properties, required } }) => [
      `tool ${name}`,
      argumentsOf(properties, required),
    ]),
  ];
  return Object.fromEntries(entries.map(([name, parts]) => [name, parts.toSorted()]));
}
