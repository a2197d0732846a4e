version: 1
description: Two Postgres clusters behind one set of tools, which then take an instance.
labels: { env: staging }

components:
  mcp:
    type: mcp
    attributes:
      limits: { rows: 50, timeout_seconds: 120 }
  warehouse:
    type: cnpg
    attributes: { username: analyst, password: "${WAREHOUSE_PASSWORD}", ca_cert: "${WAREHOUSE_CA}" }
    sub_components:
      sales: { type: database }
      scratch: { type: database }
  archive:
    type: cnpg
    attributes: { username: analyst, password: "${ARCHIVE_PASSWORD}" }

links:
  - { from: mcp, to: warehouse/sales, deny: [cnpg_activity] }
  - { from: mcp, to: warehouse/scratch, access: write, deny: [cnpg_activity] }
  - { from: mcp, to: archive, allow: ["cnpg_list_*", cnpg_describe_table, cnpg_query] }
