import { ToolError } from "gen-stack/runtime";
import pg from "pg";

type Advice = ConstructorParameters<typeof ToolError>[1];

/** By SQLSTATE, or by its first two characters. */
const ADVICE: Record<string, Advice> = {
  "25006": { outcome: "refused", next: "This tool, or this server, only reads." },
  "28": {
    loginRefused: true,
    next: "Ask the server's operator to check the username and password.",
  },
  "3D000": { next: "List the databases, and use one of them." },
  "40": { retry: true, next: "Nothing was changed. Call again." },
  "42501": { outcome: "refused", next: "The account lacks this right. Use only what is listed." },
  "42703": { next: "Describe the table to see its columns." },
  "42P01": { next: "List the tables, and qualify the name with its schema." },
  "53": { retry: true, next: "The server is short of resources. Try again shortly." },
  "55P03": { retry: true, next: "Another session holds a lock. Try again shortly." },
  "57014": {
    outcome: "timeout",
    retry: true,
    next: "Add a filter, or check the plan with EXPLAIN.",
  },
  "57P03": { retry: true, next: "The server is starting or stopping. Try again shortly." },
};

/** The backend is going away, so whether a commit landed is not known. */
export function isDisconnect(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError)) return !(error instanceof ToolError);
  return /^(57P0[125]|08(?!P01))/.test(error.code ?? "");
}

export function explainError(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  if (isDisconnect(error)) return new Error(`the connection was terminated (${error.message})`);
  const { code = "", message, detail, hint, position } = error;
  const advice = ADVICE[code] ?? ADVICE[code.slice(0, 2)];
  const where = position ? ` at character ${position}` : "";
  return new ToolError(`Postgres: ${message}${where} (${code}).${detail ? ` ${detail}` : ""}`, {
    ...advice,
    next: hint ?? advice?.next ?? "Correct the statement as the message says.",
  });
}
