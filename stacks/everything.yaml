version: 1
name: everything
description: A marketplace that links every service with tools.
domain: market.example.com
labels: { env: staging }

components:
  edge: { type: traefik, namespace: ingress, group: edge }
  login: { type: keycloak, namespace: identity, group: edge }

  storefront: { type: frontend, namespace: market, group: services }
  fulfilment: { type: worker, namespace: market, group: services }
  orders:
    type: openapi
    namespace: market
    group: services
    description: Takes orders and refunds.
    attributes:
      spec: everything/orders.openapi.yaml
      token: ${ORDERS_TOKEN}
  helpdesk:
    type: mcp_server
    namespace: support
    group: services
    attributes:
      token: ${HELPDESK_TOKEN}
      tools: everything/helpdesk.pin.json
      read_tools: [get_ticket, search_tickets]

  db:
    type: postgres
    namespace: data
    group: data
    attributes: { username: agent, password: "${DB_PASSWORD}" }
    sub_components:
      orders: { type: database }
      payouts: { type: database }
  accounts:
    type: cnpg
    namespace: data
    group: data
    attributes: { username: agent, password: "${ACCOUNTS_PASSWORD}" }
    sub_components:
      sellers: { type: database }
      keycloak: { type: database }
  inventory:
    type: mysql
    namespace: data
    group: data
    attributes: { username: agent, password: "${INVENTORY_PASSWORD}" }
    sub_components:
      stock: { type: database }
  listings:
    type: mongodb
    namespace: data
    group: data
    attributes: { username: agent, password: "${LISTINGS_PASSWORD}" }
    sub_components:
      products: { type: database }
  cache:
    type: valkey
    namespace: data
    group: data
    attributes: { username: agent, password: "${CACHE_PASSWORD}" }
    sub_components:
      carts: { type: keyspace, attributes: { prefix: "cart:" } }
      sessions: { type: keyspace, attributes: { prefix: "session:" } }
  analytics:
    type: clickhouse
    namespace: data
    group: data
    attributes: { username: agent, password: "${ANALYTICS_PASSWORD}" }
    sub_components:
      clicks: { type: database }
  files:
    type: minio
    namespace: data
    group: data
    attributes:
      access_key: ${FILES_ACCESS_KEY}
      secret_key: ${FILES_SECRET_KEY}
    sub_components:
      labels: { type: bucket, attributes: { name: shipping-labels } }
      reports: { type: bucket }

  events:
    type: kafka
    namespace: messaging
    group: messaging
    attributes: { username: agent, password: "${EVENTS_PASSWORD}" }
    sub_components:
      placed: { type: topic, attributes: { name: orders.placed } }
  jobs:
    type: rabbitmq
    namespace: messaging
    group: messaging
    attributes: { username: agent, password: "${JOBS_PASSWORD}" }
    sub_components:
      market: { type: vhost }
      retries: { type: queue, attributes: { vhost: market, name: shipping.retry } }

  metrics: { type: prometheus, namespace: monitoring, group: observability }
  logs: { type: loki, namespace: monitoring, group: observability }
  dashboards:
    type: grafana
    namespace: monitoring
    group: observability
    attributes: { token: "${GRAFANA_TOKEN}" }
    sub_components:
      market: { type: folder }

  cluster:
    type: kubernetes
    group: platform
    egress_cidrs: [10.0.0.0/28] # the API server's own addresses
    sub_components:
      market: { type: namespace }
      data: { type: namespace }
  deploys:
    type: argocd
    namespace: argocd
    group: platform
    attributes: { token: "${ARGOCD_TOKEN}" }
    sub_components:
      market: { type: project }

links:
  - { from: edge, to: storefront }
  - { from: edge, to: login }
  - { from: login, to: accounts/keycloak }
  - { from: storefront, to: orders }
  - { from: storefront, to: listings/products }
  - { from: storefront, to: cache }
  - { from: orders, to: db/orders }
  - { from: orders, to: accounts/sellers }
  - { from: orders, to: events/placed }
  - { from: helpdesk, to: orders }
  - { from: fulfilment, to: events/placed }
  - { from: fulfilment, to: jobs/market }
  - { from: fulfilment, to: inventory/stock }
  - { from: fulfilment, to: files/labels }
  - { from: analytics, to: events/placed }
  - { from: metrics, to: orders }
  - { from: dashboards, to: metrics }
  - { from: dashboards, to: logs }
  - { from: dashboards, to: analytics/clicks }
  - { from: deploys, to: cluster/market }

  # What agents may reach. Payouts, logins, sessions and shipping labels are not here.
  - { from: mcp, to: stack_agent }
  - { from: mcp, to: orders, access: write, deny: [orders_refund_order] }
  - { from: mcp, to: helpdesk, access: approve }
  - { from: mcp, to: db/orders }
  - { from: mcp, to: accounts/sellers }
  - { from: mcp, to: inventory/stock }
  - { from: mcp, to: listings/products }
  - { from: mcp, to: cache/carts, access: write }
  - { from: mcp, to: analytics/clicks }
  - { from: mcp, to: files/reports, access: write, deny: [s3_delete_object] }
  - { from: mcp, to: events/placed }
  - { from: mcp, to: jobs/market }
  - { from: mcp, to: jobs/retries, access: write, deny: [rmq_purge_queue] }
  - { from: mcp, to: metrics }
  - { from: mcp, to: logs }
  - { from: mcp, to: dashboards/market, access: write }
  - { from: mcp, to: cluster/market, access: approve, deny: [kubectl_rollout_undo] }
  - { from: mcp, to: cluster/data }
  - { from: mcp, to: deploys/market }
