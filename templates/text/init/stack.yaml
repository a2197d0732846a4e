# yaml-language-server: $schema=stack.schema.json
version: 1
labels: { env: dev }

components:
  db:
    type: postgres
    namespace: data
    attributes:
      # The running server resolves these. A secret is never written here.
      host: ${DB_HOST:-db.data.svc}
      port: ${DB_PORT:-5432}
      username: agent
      password: ${DB_PASSWORD}
    sub_components:
      app: { type: database }

links:
  # Agents can read this one database. No link, no access.
  - { from: mcp, to: db/app }
