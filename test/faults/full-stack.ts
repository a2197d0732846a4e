import { readFileSync } from "node:fs";
import { fromMcp } from "../support/stacks.ts";

export const API_DOCUMENT = readFileSync(
  new URL("../services/openapi/example.yaml", import.meta.url),
);

/** A stack, the stack that it borrows from and a policy. They are valid, and use every key. */
export const FILES = {
  stack: {
    version: 1,
    name: "s",
    domain: "shop.example.com",
    description: "A shop.",
    labels: { env: "prod" },
    components: {
      mcp: {
        type: "mcp",
        attributes: {
          api_keys: { oncall: { key: "${KEY}", access: "write", allow: ["*"], deny: ["pg_*"] } },
          oidc: {
            issuer: "https://id.example.com",
            audience: "https://mcp.example.com/mcp",
            client_id: "mcp",
            client_secret: "${CLIENT_SECRET}",
          },
          rate_limit: { calls_per_minute: 600 },
          tool_search: true,
          proxy: { url: "http://proxy.egress.svc:3128" },
          dns: { namespace: "kube-system" },
          tracing: { endpoint: "http://collector.tracing.svc:4318", token: "${TRACING}" },
          limits: {
            rows: 10,
            max_rows: 100,
            result_bytes: 4096,
            timeout_seconds: 5,
            concurrent_calls: 4,
          },
          hosts: ["mcp.example.com"],
          origins: ["https://app.example.com"],
          subdomain: "agents",
          image: "images.example.com/shop",
          replicas: 2,
          client_namespaces: ["agents"],
          gateway: { type: "ingress", class: "nginx", tls_secret: "tls" },
        },
      },
      db: {
        type: "postgres",
        namespace: "data",
        group: "databases",
        description: "Orders.",
        attributes: { host: "${HOST:-db.data.svc}", port: 5432, username: "u", password: "${DB}" },
        sub_components: {
          orders: { type: "database", attributes: { name: "orders" } },
          billing: { type: "database" },
        },
        checks: {
          open: { tcp: "5432" },
          ready: { command: "true {host}", on_success: "a", on_failure: "b", verify_delay: 1 },
        },
        queries: {
          close: {
            description: "Closes an order.",
            sql: "update orders set open = false where id = $1 and email = $2",
            database: "billing",
            params: [
              { name: "id", type: "integer", description: "The order." },
              { name: "email", claim: "email" },
            ],
            writes: true,
          },
        },
      },
      api: {
        type: "openapi",
        is_external: true,
        egress_cidrs: ["192.0.2.0/24"],
        attributes: { url: "https://api.example.com", spec: "api.yaml" },
        token_exchange: { audience: "api", scope: "read" },
        checks: { healthy: { http: "/healthz", status: 204 } },
      },
      cache: { ref: "owner/cache", attributes: { username: "s", password: "${CACHE}" } },
      web: { type: "app", attributes: { port: 8000, subdomain: "www" } },
    },
    links: [
      { from: "web", to: "db/orders" },
      ...fromMcp(
        { to: "stack_agent", access: "approve", shell: true },
        { to: "db/orders", tables: { orders: ["id"], products: "all" } },
        { to: "db/billing", access: "write", allow: ["db_*", "pg_*"], deny: ["pg_execute"] },
        "api",
        "cache/carts",
      ),
    ],
  },
  owner: {
    components: {
      cache: {
        type: "valkey",
        shared_with: { s: "read" },
        sub_components: { carts: { type: "keyspace", attributes: { prefix: "cart:" } } },
      },
    },
  },
  policy: {
    version: 1,
    policy: [
      {
        name: "careful",
        labels: { env: "prod" },
        types: ["postgres", "redis"],
        max_access: "write",
        require_confined: true,
        deny_tools: ["*_delete*"],
        forbid: ["act_tasks"],
      },
    ],
  },
};
