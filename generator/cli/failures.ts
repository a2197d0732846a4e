import { codeOf, messageOf } from "../../templates/runtime/for-generator.ts";
import { failure, GenStackError } from "../foundation/diagnostics/diagnostic.ts";

/** A fault of the input or the file system as diagnostics. Anything else is a bug, and is thrown. */
export function explain(error: unknown): GenStackError {
  if (error instanceof GenStackError) return error;
  if (!/^E[A-Z]+$/.test(codeOf(error) ?? "")) throw error;
  return failure(
    messageOf(error),
    "Check the path, its permissions and the free space, then run it again.",
  );
}
