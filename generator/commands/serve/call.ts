import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { type Approver, connect } from "../../bundle/client/connect.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { withoutGrantVariables } from "../../pipeline/stack/grant-variables.ts";
import { bundleOf, type StackOptions } from "./serve.ts";

/** The stack, the tool and the arguments for `call`. */
export interface CallOptions extends StackOptions {
  tool: string;
  arguments?: Record<string, unknown>;
  /** Asks a person about a write that needs approval. Without it, such a write is refused. */
  approve?: Approver;
  /** Receives the server's log, audit lines included. Default: this process's stderr. */
  log?: (text: string) => void;
}

/** The outcome of `call`. `ok` is false if the tool returned an error. */
export interface CallReport {
  ok: boolean;
  /** The tool's result or its error, as JSON. */
  text: string;
}

/**
 * Starts a stack's server, calls one tool through an MCP client, and stops the server.
 *
 * @example
 * const { ok, text } = await call({
 *   stack: "shop",
 *   tool: "pg_query",
 *   arguments: { sql: "select 1" },
 * });
 */
export async function call(options: CallOptions): Promise<CallReport> {
  const bundle = await bundleOf(options);
  const env = withoutGrantVariables(options.env ?? process.env);
  const { approve, log } = options;
  const session = await connect("2025", { bundle, env, stderr: log ?? "inherit", approve }).catch(
    (error) => {
      throw failure(
        `The server did not start: ${messageOf(error)}`,
        "Its log above has the cause.",
      );
    },
  );
  try {
    const { isError, text } = await session.call(options.tool, options.arguments ?? {});
    return { ok: !isError, text };
  } finally {
    await session.close();
  }
}
