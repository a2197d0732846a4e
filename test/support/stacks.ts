import { describeAccess } from "../../generator/access/describe.ts";
import { Source } from "../../generator/foundation/yaml/source.ts";
import { curatedCatalog } from "../../generator/pipeline/catalog/catalog.ts";
import { planStack } from "../../generator/pipeline/plan/plan.ts";
import { renderStack } from "../../generator/pipeline/render/render.ts";
import { readStack } from "../../generator/pipeline/stack/read.ts";

/** A stack with one of each core service, and the given links from mcp. */
export function shop(...links) {
  return {
    version: 1,
    components: {
      db: {
        type: "postgres",
        attributes: {
          host: "${DB_HOST:-db.data.svc}",
          username: "agent",
          password: "${DB_PASSWORD}",
        },
        sub_components: { orders: { type: "database" }, billing: { type: "database" } },
      },
      cache: {
        type: "valkey",
        attributes: { host: "${CACHE_HOST}", username: "agent", password: "${CACHE_PASSWORD}" },
        sub_components: { carts: { type: "keyspace", attributes: { prefix: "cart:" } } },
      },
      metrics: { type: "prometheus" },
      api: { type: "app", attributes: { port: 8000 } },
    },
    links: [{ from: "api", to: "db/orders" }, ...fromMcp(...links)],
  };
}

/** Links from mcp, each given as its target or as its other keys. */
export function fromMcp(...links) {
  return links.map((link) => ({
    from: "mcp",
    ...(typeof link === "string" ? { to: link } : link),
  }));
}

/** Reads and plans a stack in memory. JSON is YAML, so an object will do. */
export function plan(stack, root = ".") {
  const source = new Source(
    "stacks/s.yaml",
    typeof stack === "string" ? stack : JSON.stringify(stack),
  );
  return {
    plan: planStack(readStack(root, source, curatedCatalog())),
    diagnostics: source.diagnostics,
  };
}

function soundPlan(stack) {
  const planned = plan(stack);
  const errors = planned.diagnostics.filter(({ severity }) => severity === "error");
  if (errors.length > 0) throw new Error(JSON.stringify(errors, null, 2));
  return planned.plan;
}

export function render(stack) {
  return Object.fromEntries(renderStack(soundPlan(stack)));
}

export function accessOf(stack) {
  return JSON.parse(JSON.stringify(describeAccess(soundPlan(stack))));
}
