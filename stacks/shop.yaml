version: 1
name: shop
domain: shop.example.com
labels: { env: prod }

components:
  mcp:
    type: mcp
    attributes:
      replicas: 2
      gateway: { type: ingress }
  db:
    type: postgres
    namespace: data
    attributes:
      host: ${DB_HOST:-db.data.svc}
      port: ${DB_PORT:-5432}
      username: agent
      password: ${DB_PASSWORD}
    sub_components:
      orders: { type: database }
      billing: { type: database }
  cache:
    type: valkey
    namespace: data
    attributes:
      username: agent
      password: ${CACHE_PASSWORD}
    sub_components:
      carts: { type: keyspace, attributes: { prefix: "cart:" } }
  metrics:
    type: prometheus
    namespace: monitoring
    attributes: { url: "http://prometheus.monitoring.svc:9090" }
  api:
    type: app
    attributes: { port: 8000, subdomain: api }
    checks:
      healthy: { http: /healthz }

links:
  - { from: api, to: db/orders }
  - { from: api, to: db/billing }
  - { from: api, to: cache }
  - { from: metrics, to: api }

  # What agents may reach. Billing is not here, so it is out of reach.
  - { from: mcp, to: stack_agent }
  - { from: mcp, to: db/orders }
  - { from: mcp, to: cache/carts, access: write, deny: [valkey_delete] }
  - { from: mcp, to: metrics }
