import { spawn } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { stoppedAfterEachFile } from "./cleanup.ts";

export const API_KEY = "test-api-key-0123456789";

const children = stoppedAfterEachFile((child) => child.kill("SIGKILL"));

/** A bundle serving HTTP on loopback. It is killed when the test file ends. */
export async function serveHttp({ bundle }, env = {}, { nodeFlags = [], port = 0 } = {}) {
  const child = spawn(process.execPath, [...nodeFlags, bundle, "--http", "--port", `${port}`], {
    env: { MCP_API_KEY: API_KEY, ...env },
    stdio: ["ignore", "ignore", "pipe"],
  });
  children.add(child);
  const exited = once(child, "close").then(([code, signal]) => code ?? signal);
  let log = "";
  const url = await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      log += chunk;
      const found = log.length < 10_000 && /listening on (\S+)\n/.exec(log)?.[1];
      if (found) resolve(found);
    });
    exited.then((code) => reject(new Error(`exited with ${code}: ${log}`)));
  });
  const rpc = async (method, params, options) =>
    (await send(url, { body: { jsonrpc: "2.0", id: 1, method, params }, ...options })).json();
  return {
    child,
    exited,
    url,
    key: API_KEY,
    log: () => log,
    send: (path, options) => send(new URL(path, url), options),
    rpc,
    /** A tool's result or error, parsed. */
    async call(name, input = {}, options = {}) {
      const { result } = await rpc("tools/call", { name, arguments: input }, options);
      return JSON.parse(result.content[0].text);
    },
  };
}

/** Sends only the headers that curl would, which `fetch` does not allow. */
export async function send(url, { body, key = API_KEY, headers, method, signal } = {}) {
  const outgoing = request(url, {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers: {
      accept: "*/*",
      "content-type": "application/x-www-form-urlencoded",
      ...(key && { authorization: `Bearer ${key}` }),
      ...headers,
    },
    signal,
  });
  outgoing.end(typeof body === "object" ? JSON.stringify(body) : body);
  // A refusal can come mid-upload, and an upload that outlives its test fails the whole run.
  const [[response]] = await Promise.all([once(outgoing, "response"), once(outgoing, "finish")]);
  const text = Buffer.concat(await response.toArray()).toString();
  return {
    status: response.statusCode,
    headers: response.headers,
    text,
    json: () => JSON.parse(text),
  };
}
