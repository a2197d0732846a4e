import { parseEnv } from "node:util";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { ESCAPERS } from "../../../generator/foundation/text/escape.ts";
import { renderTemplate } from "../../../generator/foundation/text/handlebars.ts";
import { printTypeScript } from "../../../generator/foundation/text/literal.ts";
import { mustRun } from "../../support/repo.ts";
import { render, shop } from "../../support/stacks.ts";

const HOSTILE = "${1+1} */ {{x}} \"a\" 'b' `c` <b>|\n# next";
const awkward = fc.string({ unit: fc.constantFrom(..."ab '\"`$\\{}*/#|<>&\n\u2028é") });
const SEEDED = { seed: 1, numRuns: 200 };

it("keeps any value as data in TypeScript", () => {
  fc.assert(
    fc.property(fc.dictionary(awkward, awkward, { noNullPrototype: true }), (value) => {
      expect(new Function(`return ${printTypeScript(value)}`)()).toEqual(value);
    }),
    SEEDED,
  );
});

it("keeps any text as one YAML scalar", () => {
  fc.assert(
    fc.property(awkward, (text) => {
      expect(parse(`key: ${ESCAPERS.json(text)}`)).toEqual({ key: text });
    }),
    SEEDED,
  );
});

it("keeps any text as one shell word", async () => {
  const texts = fc.sample(awkward, SEEDED);
  const printed = await mustRun("sh", [
    "-c",
    `printf '%s\\0' ${texts.map(ESCAPERS.shell).join(" ")}`,
  ]);
  expect(printed.split("\0").slice(0, -1)).toEqual(texts);
});

it("keeps an awkward password whole in an env file", () => {
  expect(parseEnv(`A=${ESCAPERS.dotenv("p@ss#w/rd%$&:")}`)).toEqual({ A: "p@ss#w/rd%$&:" });
});

it("leaves no markup in Mermaid or HTML", () => {
  expect(ESCAPERS.mermaid(HOSTILE)).not.toMatch(/["<>|{}`\n]/);
  expect(ESCAPERS.html(HOSTILE)).not.toMatch(/["'<>]/);
});

it("keeps a description on one line of Markdown, with no markup", () => {
  const readme = render({ ...shop("db"), description: HOSTILE })["README.md"];
  expect(readme).toContain("\\${1+1} \\*/ {{x}} \"a\" 'b' \\`c\\` \\<b\\>\\| \\# next\n");
});

it("refuses a template that prints text with no escaper", () => {
  expect(renderTemplate("{{name}}", { name: "plain" })).toBe("plain");
  expect(() => renderTemplate("{{name}}", { name: HOSTILE })).toThrow("escaper");
  expect(() => renderTemplate("{{{name}}}", { name: HOSTILE })).toThrow("escaper");
});
