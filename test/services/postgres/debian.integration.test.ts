import { debianBinaries, startPgBouncer, startPostgres } from "../../support/backends/postgres.ts";
import { describePostgres } from "./suite.ts";

describePostgres("Debian's Postgres", async () => {
  const postgres = await startPostgres(debianBinaries());
  return { postgres, port: postgres.port, stop: postgres.stop };
});

describePostgres("Postgres behind a transaction pooler", async () => {
  const postgres = await startPostgres(debianBinaries());
  const pooler = await startPgBouncer(postgres);
  return { postgres, port: pooler.port, stop: () => Promise.all([pooler.stop(), postgres.stop()]) };
});
