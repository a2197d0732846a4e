import { AsyncLocalStorage } from "node:async_hooks";
import type {
  CallToolResult,
  Client,
  RequestOptions,
  StreamableHTTPClientTransport,
  Tool,
} from "@modelcontextprotocol/client";
import { createHttpClient, type HttpClient, type Settings, ToolError } from "gen-stack/runtime";
import { type Errand, send } from "./fetch.ts";

const HANDSHAKE_MS = 30_000;
/** The call's signal enforces the stack's own limit, which is at most an hour. */
const CALL_MS = 3_660_000;
/** How long a stream may stay open once it has brought its answer. */
const LINGER_MS = 1000;
const MOST_PAGES = 1000;

const errands = new AsyncLocalStorage<Errand>();

interface Session {
  client: Client;
  transport: StreamableHTTPClientTransport;
}

/** The tools that the upstream has now, and a way to call them in the session that listed them. */
export interface Offer {
  tools: Tool[];
  protocol: string;
  call(tool: Tool, input: Record<string, unknown>, safe: boolean): Promise<CallToolResult>;
}

/** Another MCP server. All calls share one session, which is opened again when it is lost. */
export class Upstream {
  readonly http: HttpClient;
  readonly settings: Settings;
  #session: Promise<Session> | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
    this.http = createHttpClient(settings);
  }

  /**
   * Lists the upstream's tools. A listing is safe to retry, so a lost session is detected here, and
   * no tool call is sent twice.
   */
  async offer(signal: AbortSignal): Promise<Offer> {
    const reused = this.#session !== undefined;
    this.#session ??= this.#open();
    const session = this.#session;
    const { client } = await session.catch((error: unknown) => {
      if (this.#session === session) this.#session = undefined;
      throw error;
    });
    try {
      const { tools } = await this.#run(signal, true, (options) =>
        client.listTools(undefined, { ...options, cacheMode: "bypass" }),
      );
      return {
        tools,
        protocol: client.getNegotiatedProtocolVersion() ?? "",
        // Without the output schema, the SDK runs none of the upstream's patterns on the result.
        call: ({ name, inputSchema }, input, safe) =>
          this.#run(signal, safe, (options) =>
            client.callTool(
              { name, arguments: input },
              { ...options, toolDefinition: { name, inputSchema } },
            ),
          ),
      };
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      if (this.#session === session) this.#session = undefined;
      if (reused) return this.offer(signal);
      void end(await session);
      throw error;
    }
  }

  async close(): Promise<void> {
    const session = await this.#session?.catch(() => undefined);
    if (session) await end(session);
    this.http.close();
  }

  async #open(): Promise<Session> {
    const sdk = await import("@modelcontextprotocol/client");
    const client = new sdk.Client(
      { name: "gen-stack", version: "1" },
      {
        versionNegotiation: { mode: "auto" },
        inputRequired: { autoFulfill: false },
        listMaxPages: MOST_PAGES,
      },
    );
    // The runtime's client supplies the real address, and decides which redirects to follow.
    const transport = new sdk.StreamableHTTPClientTransport(new URL("http://upstream.invalid"), {
      fetch: (_url, init = {}) => send(this, init, errands.getStore()),
    });
    await this.#run(AbortSignal.timeout(HANDSHAKE_MS), true, (options) =>
      client.connect(transport, options),
    );
    return { client, transport };
  }

  async #run<Result>(
    signal: AbortSignal,
    safe: boolean,
    work: (options: RequestOptions) => Promise<Result>,
  ): Promise<Result> {
    signal.throwIfAborted();
    const streams = new AbortController();
    const request = new AbortController();
    let settled = false;
    const fail = (error: unknown): void => {
      if (!settled) request.abort(error);
      streams.abort(error);
    };
    const stop = (): void => fail(signal.reason);
    signal.addEventListener("abort", stop);
    try {
      const options = { signal: request.signal, timeout: CALL_MS };
      return await errands.run({ signal: streams.signal, safe, fail }, work, options);
    } catch (error) {
      throw explain(request.signal.reason ?? error, this.settings.component, safe);
    } finally {
      settled = true;
      signal.removeEventListener("abort", stop);
      setTimeout(() => streams.abort(), LINGER_MS).unref();
    }
  }
}

async function end({ client, transport }: Session): Promise<void> {
  await transport.terminateSession().catch(() => {});
  await client.close();
}

/** The upstream answered, but not with a result. */
class Rejection extends ToolError {}

/** The SDK wraps the errors of the HTTP client, which say more than its own. */
function explain(error: unknown, component: string, safe: boolean): unknown {
  if (!(error instanceof Error) || error instanceof ToolError) return error;
  if (error.name === "TimeoutError") {
    const advice = { retry: true, next: "Try again shortly. If it lasts, report it." };
    return new ToolError(`${component} did not answer in time.`, advice);
  }
  if ("code" in error && /^(E[A-Z]+|ERR_.*|.*(CERT|VERIFY).*)$/.test(String(error.code)))
    return error;
  if (error.cause instanceof Error) return explain(error.cause, component, safe);
  const status = "status" in error && error.status ? ` ${error.status}` : "";
  const check = "Check the arguments against the message. If they are right, report it.";
  return new Rejection(`${component} answered${status} with an error: ${error.message}`, {
    next: safe ? check : `The write may have happened, so read the state first. ${check}`,
  });
}
