version: 1
name: sample
domain: example.com
description: Uses every key of version 1.
labels: { env: prod }
x-login: &login { username: agent, password: "${DB_PASSWORD}" }
components:
  mcp:
    type: fastmcp
    namespace: agents
    egress_cidrs: [203.0.113.0/24]
    attributes:
      limits: { rows: 10, max_rows: 20, result_bytes: 32768, timeout_seconds: 5, concurrent_calls: 4 }
      hosts: [tools.example.com]
      origins: ["https://app.example.com"]
      subdomain: agents
      image: registry.example.com/sample
      replicas: 1
      client_namespaces: [edge]
      gateway: { type: apisix, class: apisix, tls_secret: wildcard }
      api_keys:
        bot: { key: "${BOT_KEY}", access: write, allow: ["db_*"], deny: [db_close] }
      oidc: { issuer: "${ISSUER}", audience: mcp, client_id: mcp, client_secret: "${OIDC_SECRET}" }
      rate_limit: { calls_per_minute: 600 }
      tool_search: false
      tracing: { endpoint: "${COLLECTOR}", token: "${TRACING_TOKEN}" }
      notify_webhook: ${WEBHOOK}
    sub_components:
      fast:
        type: agent
        attributes: { ai_api_key: "${MODEL_KEY}", ai_base_url: "${MODEL_URL}" }
      health:
        type: ai_task
        attributes: { task_description: Look at the alerts., cron_expression: "0 0 1 1 *" }
  db:
    type: postgres
    namespace: data
    group: stores
    description: The orders.
    attributes: { <<: *login, host: "${DB_HOST:-db.data.svc}", port: 5432 }
    sub_components:
      orders: { type: database, attributes: { name: orders } }
    checks:
      ready: { command: "true", on_success: "true", on_failure: "true", verify_delay: 1 }
    queries:
      close:
        description: Closes an order of the caller.
        database: orders
        sql: update orders set status = 'closed' where id = $1 and email = $2
        params: [{ name: id, type: integer, description: The order. }, { name: email, claim: email }]
        writes: true
      count: { description: Counts orders., sql: select count(id) from orders }
  desk:
    type: mcp_server
    is_external: true
    egress_cidrs: [198.51.100.7/32]
    token_exchange: { audience: desk, scope: tickets }
    attributes: { url: "${DESK_URL}", tools: pins/desk.json, read_tools: [get_ticket] }
  metrics: { ref: owner/metrics }
  api:
    type: app
    checks:
      up: { http: /healthz, status: 204 }
      open: { tcp: 8080 }
links:
  - { from: api, to: db/orders }
  - { from: mcp, to: stack_agent, access: approve, shell: true }
  - { from: mcp, to: db/orders, access: approve, allow: ["db_*"], tables: { orders: [id, status, email], items: all } }
  - { from: mcp, to: desk, deny: [desk_search_tickets] }
  - { from: mcp, to: metrics, allow: [prom_alerts] }
  - { from: mcp/health, to: mcp/fast }
