name: orders-dev
extends: base.yaml
labels: { env: dev }

links:
  - { from: mcp, to: db/orders, access: write }
