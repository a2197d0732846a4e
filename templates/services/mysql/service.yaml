version: 1
title: MySQL
aliases: [mariadb]
category: database
protocol: tcp
port: 3306
prefix: mysql_
queries: true
images: [mysql, mysql-server, mariadb, percona-server, percona-xtradb-cluster]
client_programs: [mysql, mysqldump]
keywords: [mysql, mariadb, sql, database]
tested_against: MySQL 9.6 and MariaDB 10.11, with and without TLS.

attributes:
  url:
    type: string
    secret: true
    gives_address: true
    description: A mysql:// URL, as ${NAME}, in place of host, port and the account.
  database:
    type: string
    inherited_default: true
    description: The database for calls that name none, under a link to the bare component.
  allow_functions:
    type: list
    inherited: true
    description: Stored functions that you know to be harmless, which the tools and the account may call.
  allow_public_key_retrieval:
    type: boolean
    inherited_default: true
    description: Without TLS, trust the key that MySQL 8 sends to encrypt the password with.

sub_components:
  database:
    description: One database.
    system_names: ^(mysql|sys|information_schema|performance_schema)$

steps:
  - stage: inside
    tool: table_stats
    purpose: look for a table that has grown out of proportion.
  - stage: flow
    tool: table_stats
    purpose: see when tables last changed.
