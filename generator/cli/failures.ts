import { codeOf, messageOf } from "../../templates/runtime/for-generator.ts";
import { failure, GenStackError } from "../foundation/diagnostics/diagnostic.ts";

/**
 * Turns an input or file system error into diagnostics. Any other error is a bug, and is rethrown.
 */
export function explain(error: unknown): GenStackError {
  if (error instanceof GenStackError) return error;
  if (!/^E[A-Z]+$/.test(codeOf(error) ?? "")) throw error;
  return failure(
    messageOf(error),
    "Check the path, its permissions and the free space, then run it again.",
  );
}
