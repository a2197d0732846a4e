import { once } from "node:events";
import { connect, createServer } from "node:net";
import { expect, it } from "vitest";
import { ADMIN_PASSWORD, debianBinaries, startPostgres } from "../../support/backends/postgres.ts";
import { startStack } from "../../support/server.ts";
import { createSample, postgresStack } from "./sample.ts";

const CANCEL_BYTES = 16;

/** Passes everything on, but is slow to close a cancel request. `closers` says who closed each. */
async function startSlowPooler(port) {
  const closers = [];
  const server = createServer((client) => {
    const backend = connect(port, "127.0.0.1");
    for (const socket of [client, backend]) socket.on("error", () => {});
    client.pipe(backend);
    client.once("data", ({ length }) => {
      if (length !== CANCEL_BYTES) return void backend.pipe(client);
      setTimeout(() => {
        closers.push(client.destroyed ? "client" : "pooler");
        client.destroy();
      }, 300);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, closers, stop: () => server.close() };
}

it("lets the pooler close a cancel request, even while exiting", async ({ onTestFinished }) => {
  const postgres = await startPostgres(debianBinaries());
  onTestFinished(() => postgres.stop());
  const pooler = await startSlowPooler(postgres.port);
  onTestFinished(pooler.stop);
  await createSample(postgres);
  const client = await startStack(postgresStack(pooler.port, ["db/orders"]), {
    DB_PASSWORD: ADMIN_PASSWORD,
  });

  client.text("pg_query", { sql: "select pg_sleep(60)" }).catch(() => {});
  await expect
    .poll(() => postgres.sql("select 1 from pg_stat_activity where wait_event = 'PgSleep'"))
    .toHaveLength(1);
  await client.session.close();
  await expect.poll(() => pooler.closers).toEqual(["pooler"]);
});
