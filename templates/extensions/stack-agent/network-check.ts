import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { connect } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { agentFor, codeOf, ToolError } from "../../runtime/for-extensions.ts";
import type { Exit } from "./shell.ts";

const WAIT_MS = 5000;

export function checkTcp(address: string, signal: AbortSignal): Promise<Exit> {
  const [, host = "", port] = /^\[?(.*?)\]?:(\d+)$/.exec(address) ?? [];
  return attempt(async () => {
    const socket = connect({ host, port: Number(port), signal, timeout: WAIT_MS });
    socket.on("timeout", () => socket.destroy(timedOut()));
    await once(socket, "connect");
    socket.destroy();
    return { passed: true, output: "open" };
  });
}

/** Sends no credential, follows no redirect, and reports nothing but the status. */
export function checkHttp(
  url: string,
  expected: number | undefined,
  tls: ConnectionOptions | undefined,
  signal: AbortSignal,
): Promise<Exit> {
  return attempt(async () => {
    const options = {
      ca: tls?.ca,
      servername: tls?.servername,
      agent: agentFor(new URL(url)) ?? false,
      signal,
      timeout: WAIT_MS,
    };
    const request = (url.startsWith("https:") ? https : http).get(url, options);
    request.on("timeout", () => request.destroy(timedOut()));
    const [{ statusCode: status }] = await once(request, "response");
    request.on("error", () => {}).destroy();
    const passed = expected ? status === expected : status >= 200 && status < 300;
    return { passed, output: `HTTP ${status}` };
  });
}

function attempt(work: () => Promise<Exit>): Promise<Exit> {
  return work().catch((error: unknown) => ({
    passed: false,
    output: error instanceof ToolError ? error.message : (codeOf(error) ?? "no answer"),
  }));
}

function timedOut(): Error {
  return Object.assign(new Error("no answer"), { code: "ETIMEDOUT" });
}
