name: orders-prod
extends: base.yaml
labels: { env: prod }

components:
  db:
    # Whatever the URL says, the server uses TLS and checks the certificate.
    attributes: { tls: true }
  cache: null

links:
  - { from: mcp, to: cache, remove: true }
