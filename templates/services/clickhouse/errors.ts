import { HttpError, ToolError } from "gen-stack/runtime";

type Advice = ConstructorParameters<typeof ToolError>[1];

const ADVICE: [codes: number[], Advice][] = [
  [[16, 47], { next: "Describe the table to see its columns." }],
  [[60], { next: "List the tables; case matters." }],
  [[81], { next: "List the databases, and use one of them." }],
  [[159], { outcome: "timeout", retry: true, next: "Filter on the sorting key to read less." }],
  [[158, 241, 307, 396], { next: "The query is over a limit. Filter it, or aggregate less." }],
  [
    [164],
    { outcome: "refused", next: "The account is read-only, which also bars table functions." },
  ],
  [[192, 193, 194, 516], { next: "Ask the server's operator to check the username and password." }],
  [[202], { retry: true, next: "The server is busy. Try again shortly." }],
  [
    [291, 497],
    { outcome: "refused", next: "The account lacks this right. Use only what is listed." },
  ],
];

/** Error codes that mean that the statement was rejected before any row was written. */
const BEFORE_WRITING = [
  6, 16, 26, 27, 47, 53, 60, 62, 72, 81, 117, 164, 192, 193, 194, 202, 291, 497, 516,
];

export class ServerError extends ToolError {
  readonly number: number;

  constructor(text: string) {
    const number = Number(/Code: (\d+)/.exec(text)?.[1]);
    const message = text
      .replace(/^.*?DB::\w*Exception: /s, "")
      .replace(/(, e\.what\(\) = | \(version \d).*/s, "");
    const advice = ADVICE.find(([codes]) => codes.includes(number))?.[1];
    const fallback = { next: "Correct the call as the message says." };
    super(`ClickHouse: ${message.trim()} (code ${number})`, advice ?? fallback);
    this.number = number;
  }
}

export function explainError(error: unknown, writes: boolean): unknown {
  const own = error instanceof HttpError && /^Code: \d+/.test(error.body);
  const explained = own ? new ServerError(error.body) : error;
  const unsure =
    writes && explained instanceof ServerError && !BEFORE_WRITING.includes(explained.number);
  // A plain Error makes the pipeline warn that the write may have taken effect.
  return unsure ? new Error(explained.message) : explained;
}
