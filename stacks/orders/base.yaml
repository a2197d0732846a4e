# What every environment shares. An abstract file generates nothing by itself.
version: 1
abstract: true

components:
  db:
    type: postgres
    namespace: data
    attributes:
      url: ${DATABASE_URL}
    sub_components:
      orders: { type: database }
  cache:
    type: valkey
    namespace: data
    attributes:
      url: ${CACHE_URL}

links:
  - { from: mcp, to: db/orders }
  - { from: mcp, to: cache }
