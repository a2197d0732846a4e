import { type Diagnostic, hasErrors } from "../../foundation/diagnostics/diagnostic.ts";
import { inspectProject, NO_STACKS, type ProjectOptions } from "../../pipeline/project.ts";

/** The problems that `validate` found. `ok` is false if any is an error, not just a warning. */
export interface ValidateReport {
  ok: boolean;
  stacks: string[];
  diagnostics: Diagnostic[];
}

/**
 * Reports every problem in the selected stacks, and writes nothing.
 *
 * @example
 * const { diagnostics } = await validate({ root: "." });
 * for (const { file, line, message } of diagnostics) console.error(file, line, message);
 */
export async function validate(options: ProjectOptions = {}): Promise<ValidateReport> {
  const { plans, diagnostics } = await inspectProject(options, Date.now());
  if (plans.length + diagnostics.length === 0) diagnostics.push(NO_STACKS);
  return { ok: !hasErrors(diagnostics), stacks: plans.map(({ stack }) => stack.name), diagnostics };
}
