import { ToolError } from "gen-stack/runtime";

type Advice = ConstructorParameters<typeof ToolError>[1];

const LOGIN = {
  loginRefused: true,
  next: "Ask the server's operator to check the username and password.",
};
const NO_RIGHT: Advice = {
  outcome: "refused",
  next: "The account lacks this right. Use only what is listed.",
};
const READ_ONLY: Advice = { outcome: "refused", next: "This tool, or this server, only reads." };
const TIMEOUT: Advice = {
  outcome: "timeout",
  retry: true,
  next: "Add a filter, or check the plan with EXPLAIN.",
};

/** By error number. */
const ADVICE: Record<number, Advice> = {
  1040: { retry: true, next: "The server has too many connections. Try again shortly." },
  1044: NO_RIGHT,
  1045: LOGIN,
  1049: { next: "List the databases, and use one of them." },
  1054: { next: "Describe the table to see its columns." },
  1142: NO_RIGHT,
  1143: NO_RIGHT,
  1146: { next: "List the tables; case may matter." },
  1205: { retry: true, next: "Another session holds a lock. Try again shortly." },
  1213: { retry: true, next: "Nothing was changed. Call again." },
  1227: NO_RIGHT,
  1290: READ_ONLY,
  1370: {
    outcome: "refused",
    next: "If the function is harmless, the operator can list it in allow_functions and run gen-stack grant.",
  },
  1698: LOGIN,
  1792: READ_ONLY,
  1820: LOGIN,
  1862: LOGIN,
  1969: TIMEOUT,
  3024: TIMEOUT,
  3118: LOGIN,
  4151: LOGIN,
};

/** A shutdown or a kill, after which it is not known whether a commit landed. */
const DISCONNECTS = [1053, 1927];

export function explainError(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof ToolError) return error;
  const { message } = error;
  if (/maxAllowedPacket/.test(message)) {
    const next = "Select fewer columns, or a part of the value with left() or substr().";
    return new ToolError("A row of the result is larger than 16 MB.", { next });
  }
  if (/allowPublicKeyRetrieval/.test(message)) {
    return new ToolError("MySQL wants the password over a secure connection.", {
      next: "Ask the server's operator to set ca_cert or tls. A stock server needs tls_verify: false, or allow_public_key_retrieval.",
    });
  }
  if (!("sqlState" in error && "errno" in error)) return error;
  const number = Number(error.errno);
  if (DISCONNECTS.includes(number)) return new Error(`the connection was terminated (${message})`);
  const advice = ADVICE[number] ?? { next: "Correct the statement as the message says." };
  return new ToolError(`MySQL: ${message} (${number}).`, advice);
}
