import { type PostgresCall, readCatalog, type VolatileFunction } from "./session.ts";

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
    "gen_random_bytes|gen_salt|uuid_generate_v1mc|txid_status|pg_get_sequence_data",
    "pg_xact_commit_timestamp(_origin)?|pg_last_committed_xact|pg_(database_)?collation_actual_version",
  ].join("|")})$`,
);

const LOOKUP = `
  select p.proname as name,
         n.nspname = 'pg_catalog' or not l.lanpltrusted as system,
         p.pronargs > 0 and p.pronargs - p.pronargdefaults <= 1
           and p.proargtypes[0] <> 'internal'::regtype as unary,
         exists (select from pg_catalog.pg_type t
           where t.oid in (p.proargtypes[0], p.provariadic) and (t.typtype in ('c', 'd', 'p')
             or exists (select from pg_catalog.pg_cast c
               join pg_catalog.pg_type source on source.oid = c.castsource
               where c.casttarget = t.oid and c.castcontext = 'i' and source.typtype in ('c', 'p'))
         )) as takes_row
  from pg_catalog.pg_proc p
  join pg_catalog.pg_namespace n on n.oid = p.pronamespace
  join pg_catalog.pg_language l on l.oid = p.prolang
  where p.provolatile = 'v' and p.proname in (select json_array_elements_text($1::json)::name)`;

/**
 * Asks the server which of these functions may have side effects. A fixed list would miss those of
 * extensions, of newer versions and of the database's own schema.
 */
export function volatileFunctions(
  call: PostgresCall,
  database: string,
  names: string[],
): Promise<VolatileFunction[]> {
  return call.client.functions.among(database, names, async (unknown) => {
    const all = await readCatalog<VolatileFunction>(call, database, LOOKUP, [
      JSON.stringify(unknown),
    ]);
    return all.filter(({ name, system }) => !(system && HARMLESS.test(name)));
  });
}
