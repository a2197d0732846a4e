version: 1
title: ClickHouse
category: database
protocol: http
port: 8123
prefix: ch_
queries: true
images: [clickhouse, clickhouse-server]
image_defaults:
  clickhouse: { account: default, port_flags: [--http_port], port_variable: CLICKHOUSE_HTTP_PORT }
keywords: [clickhouse, olap, analytics]
tested_against: >-
  ClickHouse 18.16, with the legacy XML grant and TLS, and a fake for what current versions do
  differently. The XML grant and the SQL grant's checks were tried once on the embedded engine 26.7;
  the SQL grant has not created an account on a server.

attributes:
  database:
    type: string
    inherited_default: true
    description: The database for calls that name none, under a link to the bare component.
    default: default
  allow_functions:
    type: list
    inherited: true
    description: Table and dictionary functions that you know to be harmless, and that tools may call.

sub_components:
  database:
    description: One database.
    system_names: ^(system|information_schema)$
    pattern: '^[^\\]+$'

steps:
  - stage: inside
    tool: table_stats
    purpose: look for a table with very many parts.
  - stage: flow
    tool: table_stats
    purpose: see whether rows arrive.
