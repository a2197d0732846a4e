version: 1
title: PostgreSQL
category: database
protocol: tcp
port: 5432
prefix: pg_
queries: true
images: [postgres, postgresql, postgis, pgvector, timescaledb, timescaledb-ha]
client_programs: [psql, pg_dump, pg_dumpall, pg_restore, pg_isready]
image_defaults:
  postgres: { account: postgres, own_database: true, port_variable: PGPORT }
keywords: [postgres, postgresql, sql, database]
tested_against: PostgreSQL 15, 17 and 18, and 15 behind PgBouncer in transaction mode.

variants:
  cnpg:
    title: CloudNativePG
    prefix: cnpg_
    host: "{name}-rw.{namespace}.svc.cluster.local"
    images: []

attributes:
  url:
    type: string
    secret: true
    gives_address: true
    description: A postgres:// URL, as ${NAME}, in place of host, port and the account.
  database:
    type: string
    inherited_default: true
    description: The database for calls that name none, under a link to the bare component.
    default: postgres
  allow_functions:
    type: list
    inherited: true
    description: Volatile functions that you know to be harmless, and that read tools may call.

operators: [Cluster.postgresql.cnpg.io, Pooler.postgresql.cnpg.io]

sub_components:
  database:
    description: One database.
    tables_in: public
    # psql would read a name with these as a connection string.
    pattern: '^[^=:"-][^=:"]*$'

bundle:
  # The parser would start itself from a file that a bundle does not have.
  - { file: libpg-query/wasm/index.js, remove: "\ninstantiate();\n" }

steps:
  - stage: inside
    tool: activity
    purpose: look for sessions that block others, and for transactions that have been open for minutes.
  - stage: flow
    tool: table_stats
    purpose: see whether rows are being written.
