import { expect, it } from "vitest";
import { createProgram } from "../../../generator/cli/program.ts";

it.each(createProgram().commands.map((command) => [command.name(), command]))(
  "%s --help has an example of that command, with flags that exist",
  (name, command) => {
    let help = "";
    command.configureOutput({
      writeOut(text) {
        help += text;
      },
    });
    command.outputHelp();
    const [usage, example] = help.split("\nExample:\n");
    expect(example).toMatch(new RegExp(`\\bgen-stack ${name}\\b`));
    for (const flag of example.match(/(?<= )--[a-z-]+/g) ?? []) expect(usage).toContain(flag);
  },
);
