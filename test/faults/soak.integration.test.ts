import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { ADMIN_PASSWORD as DB_PASSWORD, startPostgres } from "../support/backends/postgres.ts";
import { ADMIN_PASSWORD as CACHE_PASSWORD, startValkey } from "../support/backends/valkey.ts";
import { serveHttp } from "../support/http-server.ts";
import { inLanes, overHttp, overStdio } from "../support/raw-client.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";
import { readAuditLog } from "./audit-log.ts";
import { observe } from "./load.ts";

const CALLS = 50_000;
const WARM_AFTER = 15_000;
const MEGABYTE = 2 ** 20;

const MEMORY_PROBE = `process.on("SIGUSR2", () => {
  gc();
  const fs = require("node:fs");
  fs.writeFileSync(__dirname + "/memory.tmp", JSON.stringify(process.memoryUsage()));
  fs.renameSync(__dirname + "/memory.tmp", __dirname + "/memory.json");
});`;

const FILL_CACHE = `for n = 1, ${CALLS} do redis.call("set", "old:tag"..n.."x", "tag"..n.."x") end`;

/** Each call carries its own tag, so a reply or an audit line that went astray shows. */
const MIX = [
  (tag) => ["pg_query", { sql: `select '${tag}' as ${tag}` }, ["ok"], `"rows":[["${tag}"]]`],
  (tag) => ["pg_query", { sql: "select $1::text", params: [tag] }, ["ok"], `"rows":[["${tag}"]]`],
  (tag) => ["pg_execute", { sql: `insert into seen values ('${tag}')` }, ["intent", "ok"], ":1"],
  (tag) => ["pg_query", { sql: `delete from seen where tag <> '${tag}'` }, ["refused"], "read"],
  (tag) => ["pg_query", { sql: `select ${tag} from seen` }, ["error"], tag],
  (tag) => ["valkey_set", { key: tag, value: tag }, ["intent", "ok"], "stored"],
  (tag) => ["valkey_get", { key: `old:${tag}` }, ["ok"], `"value":"${tag}"`],
  (tag) => ["valkey_delete", { key: tag }, ["refused"], "not available"],
  (tag) => [tag, {}, ["refused"], tag],
  (tag) => ["valkey_get", { key: "k", [tag]: 1 }, ["invalid"], tag],
];

let postgres;
let valkey;
let built;

beforeAll(async () => {
  [postgres, valkey] = await Promise.all([startPostgres(), startValkey()]);
  await postgres.sql("create table seen (tag text)");
  const host = "127.0.0.1";
  const db = { host, port: postgres.port, username: "postgres", password: "${DB_PASSWORD}" };
  const cache = { host, port: valkey.port, password: "${CACHE_PASSWORD}" };
  const stack = {
    components: {
      db: { type: "postgres", attributes: db },
      cache: { type: "valkey", attributes: cache },
    },
    links: fromMcp(
      { to: "db", access: "write" },
      { to: "cache", access: "write", deny: ["valkey_delete"] },
    ),
  };
  built = await buildServer(stack, { "probe.cjs": MEMORY_PROBE });
});
afterAll(() => Promise.all([postgres?.stop(), valkey?.stop()]));

const TRANSPORTS = {
  async stdio(env, nodeFlags) {
    const options = { env, stdio: ["pipe", "pipe", "inherit"] };
    const child = spawn(process.execPath, [...nodeFlags, built.bundle], options);
    return { child, client: overStdio(child) };
  },
  async http(env, nodeFlags) {
    const { child, url, key } = await serveHttp(built, env, { nodeFlags });
    return { child, client: overHttp(url, key) };
  },
};

async function memoryOf(child) {
  rmSync(built.repo.path("memory.json"), { force: true });
  child.kill("SIGUSR2");
  await expect.poll(() => built.repo.has("memory.json")).toBe(true);
  const { heapUsed, external, rss } = built.repo.json("memory.json");
  return { live: (heapUsed + external) / MEGABYTE, rss: rss / MEGABYTE };
}

it.each(Object.keys(TRANSPORTS))(
  "answers and audits 50,000 mixed calls over %s in flat memory",
  { timeout: 300_000 },
  async (transport) => {
    await Promise.all([postgres.sql("truncate seen"), valkey.command("flushall")]);
    await valkey.command("eval", FILL_CACHE, "0");
    const MCP_AUDIT_FILE = built.repo.path(`${transport}.jsonl`);
    const { child, client } = await TRANSPORTS[transport](
      { DB_PASSWORD, CACHE_PASSWORD, MCP_AUDIT_FILE },
      ["--expose-gc", "--require", built.repo.path("probe.cjs")],
    );
    onTestFinished(() => child.kill("SIGKILL"));
    await client.initialize();

    const expected = new Map();
    async function call() {
      const tag = `tag${expected.size}x`;
      const [tool, input, outcomes, text] = MIX[expected.size % MIX.length](tag);
      expected.set(tag, `${outcomes}`);
      const { failed, reply } = await observe(client, tool, input);
      const shown = JSON.stringify(reply);
      if (failed === outcomes.includes("ok") || !shown.includes(text)) {
        throw new Error(`${tool} ${JSON.stringify(input)} answered ${shown}`);
      }
    }
    await inLanes(16, () => expected.size < WARM_AFTER, call);
    const before = await memoryOf(child);
    await inLanes(16, () => expected.size < CALLS, call);
    const after = await memoryOf(child);

    // 3 MB is 90 bytes a call.
    expect(after.live - before.live).toBeLessThan(3);
    expect(after.rss).toBeLessThan(1.5 * before.rss);

    const audited = new Map();
    for (const { tool, arguments: input, outcome } of readAuditLog(MCP_AUDIT_FILE)) {
      const [tag] = /tag\d+x/.exec(JSON.stringify([tool, input]));
      audited.set(tag, [...(audited.get(tag) ?? []), outcome]);
    }
    const [wrong] = [...expected].filter(([tag, outcomes]) => `${audited.get(tag)}` !== outcomes);
    expect(wrong, `audited as ${audited.get(wrong?.[0])}`).toBeUndefined();

    const writes = `${CALLS / MIX.length}`;
    const counts = await postgres.sql("select count(*) total, count(distinct tag) tags from seen");
    expect(counts).toEqual([{ total: writes, tags: writes }]);
    expect(await valkey.command("dbsize")).toBe(`${CALLS + CALLS / MIX.length}`);
  },
);
