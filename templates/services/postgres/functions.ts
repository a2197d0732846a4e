const REMEMBER_MS = 5000;
const MOST_REMEMBERED = 5000;

/**
 * Functions that are volatile only because their result varies, not because they change anything.
 */
const HARMLESS = new RegExp(
  `^(${[
    "random|random_normal|gen_random_uuid|uuid_generate_v[14]|uuidv[47]|array_(sample|shuffle)",
    "clock_timestamp|timeofday|pg_sleep(_for|_until)?|current_query",
    "pg_(database|relation|total_relation|table|indexes|tablespace)_size",
    "pg_(blocking|safe_snapshot_blocking)_pids|pg_lock_status|pg_prepared_xact|pg_xact_status",
    "pg_is_in_recovery|pg_is_wal_replay_paused|pg_get_wal_replay_pause_state",
    "pg_current_wal_(insert_|flush_)?lsn|pg_last_wal_(receive|replay)_lsn",
    "pg_last_xact_replay_timestamp|pg_partition_(tree|ancestors)|pg_sequence_last_value",
    "pg_stat_get_\\w+|pg_stat_statements|pg_notification_queue_usage|pg_jit_available",
  ].join("|")})$`,
);

const LOOKUP = `
  select p.proname as name,
         n.nspname = 'pg_catalog' or not l.lanpltrusted as system,
         p.pronargs > 0 and p.pronargs - p.pronargdefaults <= 1
           and p.proargtypes[0] <> 'internal'::regtype as unary
  from pg_catalog.pg_proc p
  join pg_catalog.pg_namespace n on n.oid = p.pronamespace
  join pg_catalog.pg_language l on l.oid = p.prolang
  where p.provolatile = 'v' and p.proname in (select json_array_elements_text($1::json)::name)`;

export interface VolatileFunction {
  name: string;
  /** Built in, or written in a language that can act outside the database. */
  system: boolean;
  /** The function can be called with one argument, and so as `value.name`. */
  unary: boolean;
}

/** Runs a catalog query in the database of the call. */
type LookUp = (sql: string, params: string[]) => Promise<VolatileFunction[]>;

/**
 * Asks the server which functions may have side effects. A fixed list would miss those of
 * extensions, of newer versions and of the database's own schema.
 */
export class VolatileFunctions {
  readonly #known = new Map<string, { until: number; overloads: VolatileFunction[] }>();

  async among(database: string, names: string[], lookUp: LookUp): Promise<VolatileFunction[]> {
    if (this.#known.size > MOST_REMEMBERED) this.#known.clear();
    const now = Date.now();
    const found: VolatileFunction[] = [];
    const unknown = names.filter((name) => {
      const entry = this.#known.get(`${database}\0${name}`);
      if (!entry || entry.until < now) return true;
      found.push(...entry.overloads);
      return false;
    });
    if (unknown.length === 0) return found;

    const all = await lookUp(LOOKUP, [JSON.stringify(unknown)]);
    const risky = all.filter(({ name, system }) => !(system && HARMLESS.test(name)));
    for (const name of unknown) {
      const overloads = risky.filter((each) => each.name === name);
      this.#known.set(`${database}\0${name}`, { until: now + REMEMBER_MS, overloads });
    }
    return [...found, ...risky];
  }
}
