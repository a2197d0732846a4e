import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { documentOf, STRING, stackOf } from "../services/openapi/support.ts";
import { freePort } from "../support/backends/process.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { API_KEY, serveHttp } from "../support/http-server.ts";
import { overHttp } from "../support/raw-client.ts";
import { buildServer } from "../support/server.ts";
import { readAuditLog } from "./audit-log.ts";
import { observe, startLoad } from "./load.ts";
import { startProxy } from "./proxy.ts";

const parameters = [{ name: "id", in: "path", required: true, schema: STRING }];
const API = documentOf({ "/{id}": { post: { operationId: "order", parameters } } });

it("runs each write once while two replicas restart in turn", async () => {
  // Some calls outlast the second for which a stopping server waits on its connections.
  const api = await startFakeHttp(async ({ path }) => {
    await sleep(path.endsWith("00") ? 1500 : 30);
    return { path };
  });
  const built = await buildServer(stackOf({ url: api.url }), { "api.json": JSON.stringify(API) });
  const ports = [await freePort(), await freePort()];
  const logOf = (port) => built.repo.path(`${port}.jsonl`);
  const start = (port) => serveHttp(built, { MCP_AUDIT_FILE: logOf(port) }, { port });
  const replicas = await Promise.all(ports.map(start));
  const proxy = await startProxy(replicas.map(({ url }) => url));
  const client = overHttp(`${proxy.url}/mcp`, API_KEY);
  await client.initialize();

  const ids = [];
  const load = startLoad(16, async () => {
    const id = `${ids.length}`;
    ids.push(id);
    return { id, ...(await observe(client, "api_order", { id })) };
  });
  for (const index of [0, 1, 0, 1, 0, 1]) {
    await load.next(100);
    replicas[index].child.kill("SIGTERM");
    expect(await replicas[index].exited).toBe(0);
    replicas[index] = await start(ports[index]);
  }
  await load.next(100);
  await load.stop();

  ids.sort();
  expect(load.calls.filter(({ id, reply }) => reply.body?.path !== `/${id}`)).toEqual([]);
  // A call that a replica took and then dropped would be here twice, since the proxy resends it.
  expect(api.requests.map(({ path }) => path.slice(1)).sort()).toEqual(ids);
  const logs = ports.map((port) => readAuditLog(logOf(port)));
  for (const log of logs) expect(log.length).toBeGreaterThan(100);
  for (const wanted of ["intent", "ok"]) {
    const records = logs.flat().filter(({ outcome }) => outcome === wanted);
    expect(records.map((record) => record.arguments.id).sort()).toEqual(ids);
  }
});
