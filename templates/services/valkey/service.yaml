version: 1
title: Valkey
aliases: [redis]
category: cache
protocol: tcp
port: 6379
prefix: valkey_
images: [valkey, redis, redis-stack, redis-stack-server, keydb]
keywords: [valkey, redis, cache]
tested_against: Valkey 9.1, with ACLs and TLS, and compared with valkey-cli.

attributes:
  url:
    type: string
    secret: true
    gives_address: true
    description: A redis:// or rediss:// URL, as ${NAME}, in place of host, port and the account.
  database:
    type: integer
    inherited_default: true
    description: The numbered database to use.
    default: 0

sub_components:
  keyspace:
    description: The keys that start with a prefix.
    name_attribute: prefix
    prefix: true
    # An ACL pattern cannot hold a space, and a quote in one breaks the saved configuration.
    pattern: "^[^\\s'\"]+$"

steps:
  - stage: inside
    tool: info
    purpose: compare used memory with maxmemory, and look at evictions and blocked clients.
