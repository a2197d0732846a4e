#!/usr/bin/env node
import { CommanderError } from "commander";
import type { GenStackError } from "../foundation/diagnostics/diagnostic.ts";
import { closest } from "../foundation/diagnostics/suggest.ts";
import { explain } from "./failures.ts";
import { finish } from "./output.ts";
import { createProgram } from "./program.ts";

// A reader such as `head` may go away early.
process.stdout.on("error", () => {});

const program = createProgram();
try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else report(explain(error));
}

function report({ diagnostics, exitCode }: GenStackError): void {
  // A misspelt command is parsed as a stack's name for the default command.
  const [word = ""] = program.args;
  const command = closest(
    word,
    program.commands.map((each) => each.name()),
  );
  const misspelt = exitCode === 2 && command !== undefined && command !== word;
  const fix = `Did you mean the command "${command}"?`;
  const shown = diagnostics.map((each) => (misspelt ? { ...each, fix } : each));
  finish({ ok: false, diagnostics: shown }, { json: process.argv.includes("--json") }, () => []);
  process.exitCode = exitCode;
}
