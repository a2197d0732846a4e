import { currentBinaries, startPostgres } from "../../support/backends/postgres.ts";
import { describePostgres } from "./suite.ts";

describePostgres("current Postgres", async () => {
  const postgres = await startPostgres(currentBinaries());
  return { postgres, port: postgres.port, stop: postgres.stop };
});
