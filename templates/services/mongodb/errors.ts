import { ToolError } from "gen-stack/runtime";
import {
  MongoBulkWriteError,
  MongoNetworkError,
  MongoServerError,
  MongoWriteConcernError,
} from "mongodb";

type Advice = ConstructorParameters<typeof ToolError>[1];

/** By error code. */
const ADVICE: Record<number, Advice> = {
  13: { outcome: "refused", next: "The account lacks this right. Use only what is listed." },
  18: {
    loginRefused: true,
    next: "Ask the server's operator to check the username, password and auth_source.",
  },
  26: { next: "List the collections; case matters." },
  50: { outcome: "timeout", retry: true, next: "Filter on an indexed field." },
  121: { next: "Describe the collection to see its validator." },
  10107: { next: "This member is not the primary. Ask the server's operator to set replica_set." },
  11000: { next: "A document with this key exists. Find it, or use another key." },
};

/** A shutdown, an election or a kill, after which it is not known what a write did. */
const INTERRUPTED = [91, 189, 11600, 11601, 11602];

/** Node refused to write to an idle connection that the server had just closed. */
export function wasNeverSent(error: unknown): boolean {
  return (
    error instanceof Error && error.message === "This socket has been ended by the other party"
  );
}

/**
 * Whether the server went away. The driver wraps that in its own errors when it happens during a
 * handshake or to another call. A system error, such as a refused connection, keeps its own code.
 */
function wasInterrupted(error: unknown): boolean {
  if (error instanceof MongoServerError) return INTERRUPTED.includes(Number(error.code));
  if (error instanceof Error && error.cause) return wasInterrupted(error.cause);
  return error instanceof MongoNetworkError;
}

export function explainError(error: unknown): unknown {
  if (error instanceof Error && wasInterrupted(error)) {
    return new Error(`the connection was terminated (${error.message})`);
  }
  if (!(error instanceof MongoServerError)) return error;
  // The code is an Int32 in a reply whose values are not promoted.
  const code = Number(error.code);
  if (Number.isNaN(code)) return error;
  const bulk = error instanceof MongoBulkWriteError ? error : undefined;
  // A plain Error makes the pipeline warn that the write may have taken effect.
  if (error instanceof MongoWriteConcernError || bulk?.result.getWriteConcernError()) {
    return new Error(`too few members confirmed the write (${error.message})`);
  }
  const done = bulk?.insertedCount ? ` The first ${bulk.insertedCount} were inserted.` : "";
  const advice = ADVICE[code] ?? { next: "Correct the arguments as the message says." };
  return new ToolError(`MongoDB: ${error.message} (code ${code}).${done}`, advice);
}
