import { createHash, randomBytes, randomUUID } from "node:crypto";
import type { RequestStateCodec } from "@modelcontextprotocol/server";
import { refusal, ToolError } from "../define/errors.ts";
import { isRecord } from "../define/schema.ts";
import type { Environment } from "../environment/environment.ts";
import type { CallRequest, CallResult } from "./call.ts";

export const APPROVAL_SECONDS = 300;
const LONGEST_ARGUMENTS = 20_000;
const ASK_AGAIN = "Nothing was written. Make the call afresh, and a person will be asked again.";

export class InvalidState extends ToolError {
  constructor() {
    super("The approval is expired or not this server's.", { next: ASK_AGAIN, outcome: "refused" });
  }
}

interface State {
  call: string;
  nonce: string;
}

/** Issues and redeems approvals. Each is valid for one exact call, once, for five minutes. */
export class Approvals {
  readonly #environment: Environment;
  readonly #stack: string;
  readonly #randomKey = randomBytes(32);
  /** When each redeemed nonce may be forgotten, oldest first. */
  readonly #redeemed = new Map<string, number>();

  constructor(stack: string, environment: Environment) {
    this.#stack = stack;
    this.#environment = environment;
  }

  async ask(request: CallRequest, scope: string): Promise<NonNullable<CallResult["question"]>> {
    const { obstacle } = request.consent ?? { obstacle: "this way of calling cannot ask one" };
    if (obstacle) {
      throw refusal(
        `A person must approve this write to ${scope}, and ${obstacle}.`,
        "Nothing was written. Use an MCP client with elicitation, on stdio or on protocol 2026-07-28.",
      );
    }
    const shown = visible(
      this.#environment.redactor.json(JSON.stringify(request.arguments, null, 2)),
    );
    if (shown.length > LONGEST_ARGUMENTS) {
      throw refusal("The arguments are too long for a person to review.", "Split the write.");
    }
    const message = `Allow ${request.tool} on ${scope} of the stack ${this.#stack}?\n\n${shown}`;
    const state = { call: this.#fingerprint(request), nonce: randomUUID() };
    return { message, state: await (await this.#codec()).mint(state) };
  }

  /** Whether the request carries an approval. Throws if the approval is invalid or was declined. */
  async redeem(request: CallRequest): Promise<boolean> {
    const { state, accepted } = request.consent ?? {};
    if (state === undefined) return false;
    const codec = await this.#codec();
    // The context argument is used only by a codec with a binding. Here the payload identifies the
    // call instead.
    const verified = await codec.verify(String(state), undefined as never).catch(() => undefined);
    if (!verified) throw new InvalidState();
    if (verified.call !== this.#fingerprint(request)) {
      throw refusal("The approval is for another caller, tool or arguments.", ASK_AGAIN);
    }
    this.#useOnce(verified.nonce);
    if (accepted) return true;
    throw refusal(
      "The person declined.",
      "Nothing was written. Do not repeat it; ask what they want.",
    );
  }

  #useOnce(nonce: string): void {
    if (this.#redeemed.has(nonce)) throw refusal("The approval was already used.", ASK_AGAIN);
    const now = Date.now();
    for (const [old, until] of this.#redeemed) {
      if (until > now) break;
      this.#redeemed.delete(old);
    }
    this.#redeemed.set(nonce, now + 2 * APPROVAL_SECONDS * 1000);
  }

  #fingerprint({ caller, tool, arguments: input }: CallRequest): string {
    const call = JSON.stringify([this.#stack, caller.name, tool, input], inKeyOrder);
    return createHash("sha256").update(call).digest("base64url");
  }

  async #codec(): Promise<RequestStateCodec<State>> {
    const { createRequestStateCodec } = await import("@modelcontextprotocol/server");
    const given = this.#environment.read("MCP_STATE_KEY");
    const key = given ? createHash("sha256").update(given).digest() : this.#randomKey;
    return createRequestStateCodec<State>({ key, ttlSeconds: APPROVAL_SECONDS });
  }
}

function inKeyOrder(_key: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Characters that are invisible, or reorder text, could make a person approve something else. */
function visible(text: string): string {
  return text.replace(/\p{Cf}/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
}
