import fc from "fast-check";
import { expect, it } from "vitest";
import { compileTemplate } from "../../../templates/extensions/stack-agent/shell-template.ts";
import { createRepo, mustRun } from "../../support/repo.ts";

const compile = (template, value) =>
  compileTemplate(template, (name) => (name === "v" ? { value, shown: value } : undefined));

const PIECES = [..."a *?'\"`$\\;&|(){}<>#~!\n\té", "$(echo ran)", "`echo ran`", "{v}", "-n"];
const value = fc.string({ unit: fc.constantFrom(...PIECES) });

/** Each must give the one word <value>. */
const QUOTINGS = [
  "\\<{v}\\>",
  "'<{v}>'",
  '"<{v}>"',
  "'<'{v}\">\"",
  `"$(printf %s '<' {v} '>')"`,
  `"$(printf %s "<{v}>")"`,
  `"$( (printf %s '<{v}>') )"`,
  "\"`printf %s '<{v}>'`\"",
  `"$(# it's a comment\nprintf %s "<{v}>")"`,
  `"$(: "it's" \\")<{v}>"`,
];

it.each(["sh", "bash"])(
  "keeps any value one literal word in any quoting, under %s",
  async (shell) => {
    const template = `printf '%s\\0' ${QUOTINGS.join(" ")}`;
    // With a file there, a value that was taken for a glob would show.
    const cwd = createRepo({ "<a>": "" }).root;
    await fc.assert(
      fc.asyncProperty(value, async (given) => {
        const { text, values } = compile(template, given);
        const printed = await mustRun(shell, ["-c", text], { env: values, cwd });
        expect(printed).toBe(`<${given}>\0`.repeat(QUOTINGS.length));
      }),
      { seed: 4, numRuns: 60, examples: [["*"], [""], ["a b"]] },
    );
  },
);

it("leaves other braces alone", () => {
  const template = `awk '{print $1}' '{"a": 1}' \${HOME} \${v} {other} \\{v}`;
  expect(compile(template, "x").text).toBe(template);
});

it.each(["echo $(( {v} + 1 ))", "(( {v} ))", "cat <<E\n{v}\nE"])("refuses %j", (template) => {
  expect(() => compile(template, "x")).toThrow("one literal word");
});
