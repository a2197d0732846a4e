import { ToolError } from "gen-stack/runtime";

type Advice = ConstructorParameters<typeof ToolError>[1];

const NO_RIGHT: Advice = {
  outcome: "refused",
  next: "The account lacks this right. Use only what is listed.",
};
const MOVING: Advice = { retry: true, next: "The cluster is changing leaders. Try again shortly." };

/** Advice by error code. Each of these errors means that nothing was written. */
const ADVICE: Record<number, Advice> = {
  1: { next: "Describe the topic to see its offsets." },
  3: { next: "List the topics, and use one of them." },
  5: MOVING,
  10: { next: "Send a smaller message." },
  14: MOVING,
  15: MOVING,
  16: MOVING,
  19: { retry: true, next: "Too few replicas are in sync. Describe the topic to see which." },
  29: NO_RIGHT,
  30: NO_RIGHT,
  31: NO_RIGHT,
  87: { next: "The broker rejected the message. A compacted topic needs a key." },
};

const NOT_LEADER = 6;

export function protocolError(code: number, message: string): Error {
  const advice = ADVICE[code];
  const text = `Kafka: ${message} (code ${code}).`;
  // A plain Error makes the pipeline warn that a write may have taken effect.
  return advice ? new ToolError(text, advice) : new Error(text);
}

/** The driver sets each error's `name` from a literal, so minifying leaves it as it is. */
export function explainError(error: unknown, writes: boolean): unknown {
  if (!(error instanceof Error) || !error.name.startsWith("KafkaJS")) return error;
  const code = "code" in error ? error.code : undefined;
  if (error.name === "KafkaJSSASLAuthenticationError" || code === 33 || code === 58) {
    return new ToolError(`Kafka: ${error.message}`, {
      next: "Ask the server's operator to check the username, password and sasl_mechanism.",
    });
  }
  if (error.name === "KafkaJSConnectionClosedError") {
    return new Error("the connection was closed, as it also is if the broker wants TLS or a login");
  }
  if (typeof code !== "number") return error;
  // A leader can step down after it has stored a message.
  if (code === NOT_LEADER && !writes) return new ToolError(`Kafka: ${error.message}.`, MOVING);
  return protocolError(code, error.message);
}
