import { PassThrough, type Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { StdioServerTransport, serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Listener, Runtime } from "../runtime.ts";
import { createMcpServer } from "./mcp-server.ts";
import type { Peer } from "./mcp-shapes.ts";

/** Long enough to answer requests piped in by hand, and shorter than clients wait for an exit. */
const GRACE_MS = 1500;

const PEER: Peer = { caller: { name: "stdio", access: "write" }, transport: "stdio" };

export function listenOnStdio(runtime: Runtime, stdout: Writable): Listener {
  // The SDK drops calls in flight as soon as its input ends, so it gets an input that stays open.
  const input = new PassThrough();
  process.stdin.pipe(input, { end: false });
  const transport = new StdioServerTransport(input, stdout);
  const handle = serveStdio(() => createMcpServer(runtime, PEER), {
    transport,
    onerror: (error) => runtime.log(error.message),
  });
  return {
    ended: new Promise((resolve) => {
      process.stdin.once("end", resolve).once("error", resolve);
      process.stdout.on("error", resolve);
      // The transport closes itself on a message that is too large.
      const closed = transport.onclose;
      transport.onclose = () => {
        closed?.();
        resolve();
      };
    }),
    async stop(): Promise<void> {
      process.stdin.unpipe(input);
      // Requests that were already read take a moment to reach the pipeline.
      await sleep(50);
      await runtime.limiter.drain(GRACE_MS);
      await sleep(0);
      await handle.close();
      await new Promise((resolve) => stdout.end(resolve));
    },
  };
}
