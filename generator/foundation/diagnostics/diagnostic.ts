/** An error or a warning, with how to fix it and, where known, its position in a file. */
export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  fix: string;
  /** Relative to the root. */
  file?: string;
  line?: number;
  column?: number;
  /** The line's text, with anything that may be a secret masked. */
  source?: string;
}

/** Thrown when a command cannot do its job. `exitCode` is 2 for wrong usage, and 1 otherwise. */
export class GenStackError extends Error {
  readonly diagnostics: Diagnostic[];
  readonly exitCode: 1 | 2;

  constructor(diagnostics: Diagnostic[], exitCode: 1 | 2 = 1) {
    super(diagnostics.map((diagnostic) => diagnostic.message).join("\n"));
    this.name = "GenStackError";
    this.diagnostics = diagnostics;
    this.exitCode = exitCode;
  }
}

export function problem(message: string, fix: string, file?: string): Diagnostic {
  return { severity: "error", message, fix, ...(file && { file }) };
}

export function failure(message: string, fix: string, file?: string): GenStackError {
  return new GenStackError([problem(message, fix, file)]);
}

export function usageError(message: string, fix: string): GenStackError {
  return new GenStackError([problem(message, fix)], 2);
}

export function hasErrors(diagnostics: Diagnostic[]): boolean {
  return diagnostics.some((diagnostic) => diagnostic.severity === "error");
}

export function warning(message: string, fix: string, file?: string): Diagnostic {
  return { ...problem(message, fix, file), severity: "warning" };
}
