import { codeOf, messageOf, refusal, ToolError, UNKNOWN_EFFECT } from "../define/errors.ts";

const NEVER_REACHED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)$/;
const LOST = /^(ECONNRESET|EPIPE|ETIMEDOUT|ECONNABORTED)$/;
const LOST_MESSAGE = /connection (is |was )?(closed|terminated|lost)|timed? ?out|socket hang up/i;
const TLS = /CERT|_SSL_|_TLS_|_OSSL_|EPROTO|UNABLE_TO_VERIFY/;

/**
 * Turns any error into a `ToolError` for the model. A write that may have taken effect is never
 * marked retryable.
 */
export function explainFailure(error: unknown, component: string, writes: boolean): ToolError {
  if (error instanceof ToolError) {
    const interrupted = error.outcome === "timeout" || error.outcome === "cancelled";
    if (!writes || !interrupted) return error;
    return new ToolError(error.message, { next: UNKNOWN_EFFECT, outcome: error.outcome });
  }
  const code = codeOf(error) ?? "";
  const cause = messageOf(error);
  if (NEVER_REACHED.test(code)) {
    return new ToolError(`${component} is unreachable: ${cause}`, {
      retry: true,
      next: `Try again shortly. If it lasts, report that ${component} is down or its address is wrong.`,
    });
  }
  if (TLS.test(code)) {
    return new ToolError(`TLS with ${component} failed: ${cause}`, {
      next: /self.signed|unable to (verify|get)/i.test(cause)
        ? "Ask the server's operator to give the CA as ca_cert, or else to set tls_verify: false."
        : "Ask the server's operator to check ca_cert, client_cert and tls_server_name.",
    });
  }
  if (LOST.test(code) || LOST_MESSAGE.test(cause)) {
    return new ToolError(`The connection to ${component} failed: ${cause}`, {
      retry: !writes,
      next: writes ? UNKNOWN_EFFECT : "Call again; a new connection will be opened.",
    });
  }
  return new ToolError(`The call to ${component} failed: ${cause}`, {
    next: writes ? UNKNOWN_EFFECT : "Check the arguments against the message, or report it.",
  });
}

export function timedOut(component: string, seconds: number): ToolError {
  return new ToolError(
    `${component} did not answer within ${seconds} s, so the call was stopped.`,
    {
      outcome: "timeout",
      retry: true,
      next: "Ask for less: add a filter or narrow the range. If small calls time out too, report it.",
    },
  );
}

export function cancelled(): ToolError {
  return new ToolError("The call was cancelled.", {
    outcome: "cancelled",
    retry: true,
    next: "Call again if the result is still needed.",
  });
}

export function overloaded(component: string, calls: number): ToolError {
  return new ToolError(`${component} already has ${calls} calls in flight.`, {
    outcome: "refused",
    retry: true,
    next: "Nothing was sent. Wait for other calls to finish, then call again.",
  });
}

export function unknownTool(name: string): ToolError {
  return refusal(
    `The tool ${JSON.stringify(name)} is not available: it is unknown, not granted or switched off.`,
    "Use a tool from tools/list. More access takes a change to the stack file.",
  );
}
