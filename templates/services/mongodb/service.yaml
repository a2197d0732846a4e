version: 1
title: MongoDB
category: database
protocol: tcp
port: 27017
prefix: mongo_
images: [mongo, mongodb, mongodb-community-server, percona-server-mongodb]
client_programs: [mongosh]
keywords: [mongodb, mongo, collection]
tested_against: MongoDB 8.3 as a single server, with a password and TLS, and compared with mongosh.

attributes:
  url:
    type: string
    secret: true
    gives_address: true
    description: A mongodb:// or mongodb+srv:// URL, as ${NAME}, in place of host, port and the account.
  database:
    type: string
    inherited_default: true
    description: The database for calls that name none, under a link to the bare component.
  auth_source:
    type: string
    description: The database that holds the account. $external logs in with the client certificate.
    default: admin
  replica_set:
    type: string
    inherited_default: true
    description: Its name. The server then finds the primary, and connects to every member.
  srv:
    type: boolean
    inherited_default: true
    description: Look the members up in the host's DNS SRV record, and use TLS, as mongodb+srv does.

sub_components:
  database:
    description: One database.
    system_names: ^(admin|config|local)$
    pattern: '^[^/\\. "$]+$'

steps:
  - stage: inside
    tool: describe_collection
    purpose: see whether the fields that it filters on have an index.
