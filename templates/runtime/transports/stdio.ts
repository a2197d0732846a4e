import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../define/errors.ts";
import { isRecord } from "../define/schema.ts";
import type { Listener, Runtime } from "../runtime.ts";
import type { Peer } from "./mcp-shapes.ts";
import { asPlainRequest, type PlainRequest, shortcut } from "./shortcut.ts";
import type { SdkConnection } from "./stdio-sdk.ts";

/** Long enough to answer requests piped in by hand, and shorter than clients wait for an exit. */
const GRACE_MS = 1500;
const LARGEST_MESSAGE = 10 * 1024 * 1024;

const PEER: Peer = { caller: { name: "stdio", access: "write" }, transport: "stdio" };

/** `write` is the only way to stdout. */
export function listenOnStdio(
  runtime: Runtime,
  write: (text: string, done?: () => void) => void,
): Listener {
  const inFlight = new Map<unknown, AbortController>();
  /**
   * Idle controllers to reuse. Creating one costs as much as checking a SQL statement, and a
   * finished call leaves no listener behind.
   */
  const spare: AbortController[] = [];
  let sdk: Promise<SdkConnection> | undefined;
  let greeting: PlainRequest | undefined;

  function receive(line: string): void {
    const message = parse(line);
    if (!isRecord(message)) {
      runtime.log("a line on stdin is not a JSON-RPC message");
      return;
    }
    // If the SDK took over before a plain `initialize` was answered, it handles every later
    // message.
    if ((greeting || !sdk) && answer(message)) return;
    sdk ??= import("./stdio-sdk.ts").then(({ connectSdk }) =>
      connectSdk(runtime, PEER, write, greeting),
    );
    sdk
      .then((connection) => connection.receive(line))
      .catch((error) => runtime.log(messageOf(error)));
  }

  function answer(message: Record<string, unknown>): boolean {
    if (message.method === "notifications/initialized") return true;
    if (message.method === "notifications/cancelled" && isRecord(message.params)) {
      const call = inFlight.get(message.params.requestId);
      call?.abort();
      return call !== undefined || !sdk;
    }
    const request = asPlainRequest(message);
    if (!request) return false;
    const call = spare.pop() ?? new AbortController();
    const reply = shortcut(runtime, PEER, request, call.signal);
    if (reply === undefined) return false;
    if (request.method === "initialize") greeting = request;
    if (typeof reply === "string") write(`${reply}\n`);
    else {
      inFlight.set(request.id, call);
      void reply.then((text) => {
        inFlight.delete(request.id);
        if (call.signal.aborted) return;
        write(`${text}\n`);
        spare.push(call);
      });
    }
    return true;
  }

  return {
    ended: new Promise((resolve) => {
      readLines(receive, () => {
        runtime.log("a message on stdin is larger than 10 MB");
        resolve();
      });
      process.stdin.once("end", resolve).once("error", resolve);
      process.stdout.on("error", resolve);
    }),
    async stop(): Promise<void> {
      process.stdin.removeAllListeners("data").pause();
      const connection = await sdk;
      // Requests that the SDK has been given take a moment to reach the pipeline.
      await sleep(connection ? 50 : 0);
      await runtime.pipeline.settled(GRACE_MS);
      await connection?.close();
      await new Promise<void>((resolve) => write("", resolve));
    },
  };
}

function readLines(receive: (line: string) => void, overflow: () => void): void {
  let pending = "";
  process.stdin.setEncoding("utf8").on("data", (chunk: string) => {
    const lines = chunk.split("\n");
    lines[0] = pending + lines[0];
    pending = lines.pop() ?? "";
    for (const line of lines) if (line.trim()) receive(line);
    if (pending.length > LARGEST_MESSAGE) overflow();
  });
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
