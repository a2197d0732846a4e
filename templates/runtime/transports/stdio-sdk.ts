import { PassThrough, Writable } from "node:stream";
import { StdioServerTransport, serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Runtime } from "../runtime.ts";
import { createMcpServer } from "./mcp-server.ts";
import { type Peer, withDefaults } from "./mcp-shapes.ts";
import type { PlainRequest } from "./shortcut.ts";

const REPEATED = "gen-stack: repeated greeting";

export interface SdkConnection {
  receive(line: string): void;
  close(): Promise<void>;
}

/**
 * Connects the SDK. `greeting`, the `initialize` request that was already answered, is replayed so
 * that the SDK learns the client's capabilities.
 */
export async function connectSdk(
  runtime: Runtime,
  peer: Peer,
  write: (text: string) => void,
  greeting: PlainRequest | undefined,
): Promise<SdkConnection> {
  // The SDK drops calls in flight as soon as its input ends, so it gets an input that stays open.
  const input = new PassThrough();
  let greeted: (() => void) | undefined;
  const output = new Writable({
    decodeStrings: false,
    write(text: string, _encoding, done): void {
      if (greeted) greeted();
      else write(text);
      greeted = undefined;
      done();
    },
  });
  const handle = serveStdio(() => createMcpServer(runtime, peer), {
    transport: new StdioServerTransport(input, output),
    onerror: (error) => runtime.log(error.message),
  });
  const receive = (line: string): void => void input.write(`${line}\n`);
  if (greeting) {
    await new Promise<void>((resolve) => {
      greeted = resolve;
      receive(JSON.stringify({ jsonrpc: "2.0", ...withDefaults(greeting), id: REPEATED }));
    });
  }
  return { receive, close: () => handle.close() };
}
