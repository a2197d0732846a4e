import { bullet, count, paint } from "../../cli/output.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import type { ImportReport } from "./import.ts";
import type { Needed } from "./stack-variables.ts";

/** What was written, and the steps from there to a first call and to an account for agents. */
export function describeImport(report: ImportReport, root: string | undefined): string[] {
  const { stack, file, components, readable, notes, variables, example, override } = report;
  const unset = variables.filter((each) => !each.file || each.file !== example?.envFile);
  const cli = `  gen-stack${root ? ` --root ${shellWord(root)}` : ""}`;
  const envFile = example?.envFile ? ` -e ${shellWord(example.envFile)}` : "";
  const where = example?.envFile ? `, in ${printable(example.envFile)} or the environment` : "";
  const input = example?.instance ? ` '{"instance": "${example.instance}"}'` : "";
  const use = example
    ? `call ${stack} ${example.tool}${input}${envFile}`
    : `secrets ${stack} --from FILE`;
  const created = paint("green", "created");
  return [
    `${created}  ${file}: ${count(components, "component")}`,
    ...(override ? [`${created}  ${override.file}: publishes backends on 127.0.0.1`] : []),
    readable.length > 0
      ? `Agents can read ${readable.join(", ")}.`
      : "No component has tools, so agents can read nothing yet.",
    ...section("To check:", notes.map(bullet)),
    ...section(`Set these variables${where}:`, table(unset)),
    ...section("Next:", [
      ...(override ? [`  ${override.command.map(shellWord).join(" ")}`] : []),
      `${cli} generate`,
      ...(readable.length > 0 ? [`${cli} ${use}`] : []),
    ]),
    ...describeAccount(report, cli, envFile),
  ];
}

/** Spells the steps out for one backend: that of the first call, if `grant` manages it. */
function describeAccount(report: ImportReport, cli: string, envFile: string): string[] {
  const { stack, file, accounts, example } = report;
  const account = accounts.find((each) => each.component === example?.component) ?? accounts[0];
  if (!account) return [];
  const { component, attributes, variables } = account;
  const others = accounts.filter((each) => each !== account).map((each) => each.component);
  const indented = (lines: string[]): string[] => lines.map((line) => `   ${line}`);
  return section("Then move agents from the application's account to one of their own:", [
    `  1. In ${file}, set these attributes of ${component}:`,
    ...indented(Object.entries(attributes).map(([name, value]) => `  ${name}: ${value}`)),
    "  2. Set these variables:",
    ...indented(table(variables)),
    `  3. Make the account${example ? "" : ", from where the backend can be reached"}:`,
    ...indented([`${cli} generate`, `${cli} grant ${stack} ${component} --apply${envFile}`]),
    ...(others.length > 0 ? [`  Do the same for ${others.join(", ")}.`] : []),
  ]);
}

function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? ["", title, ...lines] : [];
}

function table(variables: Needed[]): string[] {
  const width = Math.max(0, ...variables.map(({ name }) => name.length));
  return variables.map(({ name, origin }) => `  ${name.padEnd(width)}  ${printable(origin)}`);
}

function shellWord(text: string): string {
  return printable(/^[\w./-]+$/.test(text) ? text : ESCAPERS.shell(text));
}
