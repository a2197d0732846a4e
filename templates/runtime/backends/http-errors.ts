import { type Advice, ToolError, UNKNOWN_EFFECT } from "../define/errors.ts";
import type { HttpReply } from "./http-exchange.ts";

/** Thrown by `HttpClient` for an error status. The advice to the model follows from the status. */
export class HttpError extends ToolError {
  readonly status: number;
  readonly body: string;

  constructor(component: string, reply: HttpReply, detail: string, safe: boolean) {
    const message = `${component} answered ${reply.status}: ${detail.trim() || "no message"}`;
    super(message, adviceFor(reply.status, safe));
    this.status = reply.status;
    this.body = reply.body.toString();
  }
}

function adviceFor(status: number, safe: boolean): Advice {
  if (status === 401) {
    return { loginRefused: true, next: "Ask the server's operator to check the credentials." };
  }
  if (status === 403) return { next: "The account lacks this right. Tell the server's operator." };
  if (status === 404) return { next: "Check the name against a listing." };
  if (status === 429) return { retry: true, next: "Wait a little, then call again." };
  if (status < 500) return { next: "Correct the arguments as the message says." };
  if (safe) return { retry: true, next: "Try again shortly, or ask for less." };
  return { next: UNKNOWN_EFFECT };
}

export function redirected(component: string, to: URL): ToolError {
  return new ToolError(`${component} redirected to ${to.origin}${to.pathname}; not followed.`, {
    next: "Ask the server's operator to set the component's url to the final address.",
  });
}

export function tooLarge(component: string): ToolError {
  return new ToolError(`The reply from ${component} is larger than 32 MB.`, {
    next: "Ask for less: add a filter or narrow the range.",
  });
}

export function notJson(component: string, reply: HttpReply): ToolError {
  const type = reply.headers["content-type"] ?? "no content type";
  return new ToolError(`${component} did not answer with JSON (${type}).`, {
    next: "Ask the server's operator to check that url points at the API, not at a login page.",
  });
}
