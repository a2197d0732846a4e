import { Agent, request } from "node:http";
import { createInterface } from "node:readline";

const VERSION = "2025-06-18";

/** The least that speaks JSON-RPC to a child's stdio, for load that an SDK client would slow. */
export function overStdio(child) {
  const waiting = new Map();
  createInterface({ input: child.stdout }).on("line", (line) => {
    const reply = JSON.parse(line);
    waiting.get(reply.id)?.resolve(reply);
    waiting.delete(reply.id);
  });
  child.stdin.on("error", () => {});
  child.once("close", (code, signal) => {
    for (const { reject } of waiting.values()) reject(new Error(`exited with ${code ?? signal}`));
  });
  return clientOver((message) => {
    child.stdin.write(`${JSON.stringify(message)}\n`);
    if (message.id === undefined) return;
    return new Promise((resolve, reject) => waiting.set(message.id, { resolve, reject }));
  });
}

/** The same over HTTP, with one kept-alive connection for each call in flight. */
export function overHttp(url, key) {
  const agent = new Agent({ keepAlive: true });
  const { hostname: host, port, pathname: path } = new URL(url);
  const headers = {
    accept: "application/json, text/event-stream",
    "content-type": "application/json",
    "mcp-protocol-version": VERSION,
    ...(key && { authorization: `Bearer ${key}` }),
  };
  const post = (body) =>
    new Promise((resolve, reject) => {
      const outgoing = request({ agent, host, port, path, headers, method: "POST" }, (response) => {
        let text = "";
        response.setEncoding("utf8").on("error", reject);
        response.on("data", (chunk) => {
          text += chunk;
        });
        response.on("end", () => {
          if (response.statusCode < 300) resolve(text);
          else reject(new Error(`HTTP ${response.statusCode}: ${text}`));
        });
      });
      outgoing.on("error", reject).end(body);
    });
  const client = clientOver(async (message) => {
    const text = await post(JSON.stringify(message));
    if (message.id === undefined) return;
    return JSON.parse(text.startsWith("{") ? text : /^data: ?(.+)$/m.exec(text)[1]);
  });
  return { ...client, close: () => agent.destroy() };
}

function clientOver(send) {
  let last = 0;
  async function ask(method, params) {
    const id = ++last;
    const reply = await send({ jsonrpc: "2.0", id, method, params });
    if (reply.id !== id || !reply.result) throw new Error(`${method}: ${JSON.stringify(reply)}`);
    return reply.result;
  }
  return {
    ask,
    call: (name, input) => ask("tools/call", { name, arguments: input }),
    async initialize() {
      const clientInfo = { name: "raw", version: "1" };
      await ask("initialize", { protocolVersion: VERSION, capabilities: {}, clientInfo });
      await send({ jsonrpc: "2.0", method: "notifications/initialized" });
    },
  };
}

/** Runs `step` again and again in each of several lanes at once, for as long as `more()` holds. */
export function inLanes(lanes, more, step) {
  return Promise.all(
    Array.from({ length: lanes }, async () => {
      while (more()) await step();
    }),
  );
}
