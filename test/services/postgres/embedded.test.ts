import { startPostgres } from "../../support/backends/postgres.ts";
import { describePostgres } from "./suite.ts";

describePostgres("embedded Postgres", async () => {
  const postgres = await startPostgres();
  return { postgres, port: postgres.port, stop: postgres.stop };
});
