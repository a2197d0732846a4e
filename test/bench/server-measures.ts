import { ok } from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { accepts, freePort, startProcess } from "../support/backends/process.ts";
import { residentMegabytes } from "../support/memory.ts";
import { inLanes, overHttp, overStdio } from "../support/raw-client.ts";
import { contendersAt } from "./contenders.ts";
import { checkRows, MILLION_ROWS, queryFor, startOrders } from "./orders.ts";
import { inTurns, timed } from "./turns.ts";

const CONNECTIONS = 16;
const CALLS_EACH_TURN = 200;
/** V8 is still compiling through the first few thousand calls. */
const WARM = { warmUp: 10, rounds: 15 };

let prepared;

async function contenders() {
  prepared ??= startOrders().then(async (postgres) => ({
    postgres,
    all: await contendersAt(postgres.port),
  }));
  return (await prepared).all;
}

export async function stopDatabase() {
  await (await prepared)?.postgres.stop();
}

async function onStdio(contender) {
  const { command, stdio, env, cwd } = contender;
  const [program, ...args] = [...command, ...stdio];
  const child = spawn(program, args, { env, cwd, stdio: ["pipe", "pipe", "ignore"] });
  const closed = once(child, "close");
  const client = overStdio(child);
  await client.initialize();
  const stop = () => child.kill("SIGKILL") && closed;
  return { ...contender, client, pid: child.pid, stop };
}

async function onHttp(contender) {
  const { command, http, env, cwd, key } = contender;
  const port = await freePort();
  const [program, ...args] = [...command, ...http(port)];
  const server = await startProcess(program, args, { env, cwd, ready: () => accepts(port) });
  const client = overHttp(`http://127.0.0.1:${port}/mcp`, key);
  await client.initialize();
  return { ...contender, client, stop: () => server.stop("SIGKILL") };
}

async function using(open, all, work) {
  const servers = [];
  try {
    for (const contender of all) servers.push(await open(contender));
    return await work(servers);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

/** The reply is checked after the clock has stopped. */
async function ask(server, query) {
  const reply = await timed(() => server.client.call(server.tool, { sql: query.sql }));
  checkRows(server, reply.result, query);
  return reply;
}

function latency(rows) {
  const turn = async (server, round) => {
    const times = [];
    for (let call = 0; call < CALLS_EACH_TURN; call++) {
      times.push((await ask(server, queryFor(rows, round * CALLS_EACH_TURN + call))).ms);
    }
    return times;
  };
  return async () => using(onStdio, await contenders(), (all) => inTurns(all, WARM, turn));
}

async function size() {
  const bytes = async (server) => {
    const { content } = (await ask(server, queryFor(100, 0))).result;
    return Buffer.byteLength(content.map(({ text }) => text).join(""));
  };
  return using(onStdio, await contenders(), (all) => inTurns(all, { warmUp: 0, rounds: 1 }, bytes));
}

async function throughput() {
  let nth = 0;
  const second = async (server) => {
    const [first, end] = [nth, performance.now() + 1000];
    const more = () => performance.now() < end;
    const { ms } = await timed(() =>
      inLanes(CONNECTIONS, more, () => ask(server, queryFor(1, nth++))),
    );
    // A server may close idle connections just as its next turn begins.
    server.client.close();
    return ((nth - first) / ms) * 1000;
  };
  return using(onHttp, await contenders(), (all) => inTurns(all, WARM, second));
}

async function start() {
  return inTurns(await contenders(), { rounds: 7 }, async (contender) => {
    const started = performance.now();
    return using(onStdio, [contender], async ([{ client, tool }]) => {
      const { tools } = await client.ask("tools/list", {});
      const ms = performance.now() - started;
      ok(tools.some(({ name }) => name === tool));
      return ms;
    });
  });
}

/** A new process's memory after one query. The peers always get one row. */
function memory(ourQuery) {
  return async () => {
    const all = await contenders();
    return inTurns(all, { warmUp: 0, rounds: 3 }, (contender) =>
      using(onStdio, [contender], async ([server]) => {
        await ask(server, contender === all[0] ? ourQuery : queryFor(1, 0));
        return residentMegabytes(server.pid);
      }),
    );
  };
}

export const SERVER_MEASURES = {
  "one-row": { title: "One-row query, stdio, median", unit: "ms", most: 1, run: latency(1) },
  "100-rows": { title: "100-row query, median", unit: "ms", most: 0.6, run: latency(100) },
  size: { title: "Text of that result", unit: "bytes", most: 0.75, run: size },
  http: { title: `HTTP, ${CONNECTIONS} connections`, unit: "calls/s", least: 1.2, run: throughput },
  start: { title: "Start to `tools/list`", unit: "ms", most: 1.5, run: start },
  memory: { title: "RSS after a query", unit: "MB", most: 1.7, run: memory(queryFor(1, 0)) },
  million: {
    title: "RSS after a million-row SELECT (peers: one row)",
    unit: "MB",
    most: 1.7,
    run: memory(MILLION_ROWS),
  },
};
