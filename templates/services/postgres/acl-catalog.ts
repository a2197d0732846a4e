/** Runs a catalog query in one database. `Row` is not checked, and a null is left out of it. */
export type Ask = <Row>(database: string, sql: string, params: string[]) => Promise<Row[]>;

export interface AccountRow {
  login: boolean;
  inherits: boolean;
  /** Such as `SUPERUSER`. */
  flags: string[];
  comment?: string;
  owned: number;
  version: number;
}

export interface MembershipRow {
  role: string;
  /** The account is a member itself, and not through another role. */
  direct: boolean;
  inherited: boolean;
  /** The member may grant the role to others. */
  passes_on: boolean;
  grantor: string;
  administers: boolean;
}

export interface Grant {
  /** Null for PUBLIC. */
  grantee: string | null;
  grantor: string;
  privilege: string;
  grantable: boolean;
}

/** Something that has privileges. The kind `default` stands for the objects that an owner makes later. */
export interface ObjectRow {
  kind: string;
  /** Quoted, as it stands after the kind in a GRANT. */
  sql_name: string;
  /** The name of a database, table or schema, or for a sequence that of its table. */
  name?: string;
  schema?: string;
  column?: string;
  owner: string;
  /**
   * The object belongs to Postgres or an extension or, for a default privilege, its owner has no
   * table yet.
   */
  incidental: boolean;
  /** The querying role has the rights of the object's owner. */
  manageable: boolean;
  grants?: Grant[];
}

export const ACCOUNT = `
  select rolcanlogin and rolconnlimit <> 0 and coalesce(rolvaliduntil > now(), true) as login,
    rolinherit as inherits, shobj_description(r.oid, 'pg_authid') as comment,
    to_json(array_remove(array[case when rolsuper then 'SUPERUSER' end,
      case when rolcreaterole then 'CREATEROLE' end, case when rolcreatedb then 'CREATEDB' end,
      case when rolreplication then 'REPLICATION' end, case when rolbypassrls then 'BYPASSRLS' end],
      null)) as flags,
    (select count(*)::int from pg_shdepend where refobjid = r.oid and deptype = 'o'
      and refclassid = 'pg_authid'::regclass) as owned,
    current_setting('server_version_num')::int as version
  from pg_roles r where rolname = $1`;

export const MEMBERSHIPS = `
  with recursive account as (select oid from pg_roles where rolname = $1),
  held as (
    select roleid, true as direct, admin_option, grantor from pg_auth_members
    where member = (table account)
    union
    select m.roleid, false, false, m.grantor from pg_auth_members m join held on m.member = held.roleid)
  select rolname as role, direct, admin_option as passes_on, pg_get_userbyid(grantor) as grantor,
    pg_has_role((table account), roleid, 'USAGE') as inherited, rolsuper or rolcreaterole as administers
  from held join pg_roles on pg_roles.oid = roleid order by 1`;

/** In the queries below, $1 is a JSON list of the roles whose privileges matter. */
const HOLDERS =
  "select oid from pg_roles where rolname in (select json_array_elements_text($1::json))";

/** The shared catalog says in which databases a role has any privilege, without a visit to each. */
export const DATABASES_WITH_PRIVILEGES = `
  select datname as name from pg_database where oid in (
    select dbid from pg_shdepend
    where refclassid = 'pg_authid'::regclass and deptype in ('a', 'o') and refobjid in (${HOLDERS}))`;

const withGrants = (objects: string): string => `
  select kind, sql_name, name, schema, col as column, incidental,
    case when pg_get_userbyid(owner) = 'pg_database_owner'
      then (select pg_get_userbyid(datdba) from pg_database where datname = current_database())
      else pg_get_userbyid(owner) end as owner,
    pg_has_role(owner, 'USAGE') as manageable,
    (select json_agg(json_build_object('grantee', pg_get_userbyid(nullif(grantee, 0)),
        'grantor', pg_get_userbyid(grantor), 'privilege', privilege_type, 'grantable', is_grantable))
      from aclexplode(nullif(acl, '{}')) where grantee = 0 or grantee in (${HOLDERS})) as grants
  from (${objects}) objects (kind, sql_name, name, schema, col, owner, incidental, acl)
  order by 1, 2, 5`;

const other = (kind: string, name: string, owner: string, acl: string, from: string): string =>
  `select '${kind}', ${name}, null, null, null, ${owner}, true, ${acl} from ${from} where ${acl} is not null`;

const BOOTSTRAP_SUPERUSER = "10::oid";

export function clusterObjects(version: number): string {
  const parameters = other(
    "parameter",
    "parname",
    BOOTSTRAP_SUPERUSER,
    "paracl",
    "pg_parameter_acl",
  );
  return withGrants(`
    select 'database', quote_ident(datname), datname::text, null::text, null::text, datdba, false,
      coalesce(datacl, acldefault('d', datdba)) from pg_database
    union all ${other("tablespace", "quote_ident(spcname)", "spcowner", "spcacl", "pg_tablespace")}
    ${version >= 150_000 ? `union all ${parameters}` : ""}`);
}

const SYSTEM_SCHEMA = "(n.nspname = 'information_schema' or n.nspname ~ '^pg_')";

/** $2 is a JSON list of the `schema.table` names whose columns are all wanted. */
export const DATABASE_OBJECTS = withGrants(`
  with relations as (
    select c.oid, c.relkind, c.relname, c.relowner, c.relacl, n.nspname,
      format('%I.%I', n.nspname, c.relname) as sql_name,
      ${SYSTEM_SCHEMA} or exists (select from pg_depend d
        where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e') as incidental
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v', 'm', 'f', 'S') and (not ${SYSTEM_SCHEMA} or c.relacl is not null)),
  creators as (
    select role, bool_and(no_tables) as no_tables from (
      select relowner, false from relations where relkind in ('r', 'p') and not incidental
      union select oid, true from pg_roles where rolname = current_user
      union select grantee, true from pg_database, aclexplode(coalesce(datacl, acldefault('d', datdba)))
        where datname = current_database() and privilege_type = 'CREATE'
      union select grantee, true from pg_namespace n, aclexplode(coalesce(nspacl, acldefault('n', nspowner)))
        where not ${SYSTEM_SCHEMA} and privilege_type = 'CREATE') found (role, no_tables)
    where role <> 0 and pg_get_userbyid(role) !~ '^pg_' group by role),
  classes (letter, word) as (values ('r', 'tables'), ('S', 'sequences'), ('n', 'schemas'),
    ('f', 'functions'), ('T', 'types'), ('L', 'large objects'))
  select 'schema', quote_ident(nspname), nspname::text, nspname::text, null::text, nspowner,
    ${SYSTEM_SCHEMA}, coalesce(nspacl, acldefault('n', nspowner))
  from pg_namespace n where nspname !~ '^pg_(toast_)?temp'
  union all
  select 'table', sql_name, relname, nspname, null, relowner, incidental,
    coalesce(relacl, acldefault('r', relowner)) from relations where relkind <> 'S'
  union all
  select 'sequence', sql_name,
    (select min(t.relname::text) from pg_depend d join pg_class t on t.oid = d.refobjid
      where d.classid = 'pg_class'::regclass and d.objid = relations.oid
        and d.refclassid = 'pg_class'::regclass),
    nspname, null, relowner, incidental,
    coalesce(relacl, acldefault('s', relowner)) from relations where relkind = 'S'
  union all
  select 'column', sql_name, relname, nspname, attname, relowner, incidental, attacl
  from relations join pg_attribute on attrelid = relations.oid and attnum > 0 and not attisdropped
  where attacl is not null or nspname || '.' || relname in (select json_array_elements_text($2::json))
  union all
  select 'default', word, null, nspname, null, coalesce(defaclrole, role),
    coalesce(no_tables, true) or letter = 'n', defaclacl
  from (select role, no_tables, unnest(array['r', 'S', 'n']) as class, 0::oid as everywhere from creators) wanted
  full join pg_default_acl on (defaclrole, defaclobjtype::text, defaclnamespace) = (role, class, everywhere)
  join classes on letter = coalesce(defaclobjtype::text, class)
  left join pg_namespace on pg_namespace.oid = defaclnamespace
  union all ${other("routine", "oid::regprocedure::text", "proowner", "proacl", "pg_proc")}
  union all ${other("type", "oid::regtype::text", "typowner", "typacl", "pg_type")}
  union all ${other("language", "quote_ident(lanname)", "lanowner", "lanacl", "pg_language")}
  union all ${other("large object", "oid::text", "lomowner", "lomacl", "pg_largeobject_metadata")}
  union all ${other("foreign server", "quote_ident(srvname)", "srvowner", "srvacl", "pg_foreign_server")}
  union all ${other("foreign data wrapper", "quote_ident(fdwname)", "fdwowner", "fdwacl", "pg_foreign_data_wrapper")}`);
