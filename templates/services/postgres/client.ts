import { defineServiceWithRights } from "../../rights/index.ts";
import { compareRights, inventory, probe, schema } from "./inspection.ts";
import { NameCache } from "./name-cache.ts";
import type { Postgres } from "./session.ts";
import { DATABASE_RULES } from "./session.ts";
import { TableScopes } from "./table-scope.ts";
import { readUrl } from "./url.ts";

export const postgres = defineServiceWithRights<Postgres>({
  async connect(settings) {
    const { Pools } = await import("./pools.ts");
    return {
      settings,
      pools: new Pools(settings),
      functions: new NameCache(),
      relations: new NameCache(),
      tables: new TableScopes(),
    };
  },
  close: ({ pools }) => pools.close(),
  defaultScope: DATABASE_RULES.defaultScope,
  readUrl,
  probe,
  inventory,
  compareRights,
  schema,
});
