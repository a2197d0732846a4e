import { ToolError } from "gen-stack/runtime";

/** A fault in a kubeconfig. The message may name a field or an entry, and never quotes a credential. */
export function fault(message: string, fix: string): ToolError {
  return new ToolError(message, { next: `Ask the server's operator to ${fix}.` });
}

/** Such as `ENOENT`. The error's own message would quote a path that a variable gave. */
export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "unknown error";
}
