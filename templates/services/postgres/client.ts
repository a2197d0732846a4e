import { defineService } from "gen-stack/runtime";
import { VolatileFunctions } from "./functions.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import type { Postgres } from "./session.ts";
import { TableScopes } from "./table-scope.ts";

export const postgres = defineService<Postgres>({
  async connect(settings) {
    const { Pools } = await import("./pools.ts");
    return {
      settings,
      pools: new Pools(settings),
      functions: new VolatileFunctions(),
      tables: new TableScopes(),
    };
  },
  close: ({ pools }) => pools.close(),
  probe,
  inventory,
  compareRights,
  schema,
});
