import { type Diagnostic, hasErrors } from "../../foundation/diagnostics/diagnostic.ts";
import { inspectProject, NO_STACKS, type ProjectOptions } from "../../pipeline/project.ts";

export interface ValidateReport {
  ok: boolean;
  stacks: string[];
  diagnostics: Diagnostic[];
}

/** Reports every problem in the selected stacks, and writes nothing. */
export async function validate(options: ProjectOptions = {}): Promise<ValidateReport> {
  const { plans, diagnostics } = await inspectProject(options, Date.now());
  if (plans.length + diagnostics.length === 0) diagnostics.push(NO_STACKS);
  return { ok: !hasErrors(diagnostics), stacks: plans.map(({ stack }) => stack.name), diagnostics };
}
