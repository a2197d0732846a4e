import { fromMcp } from "../../support/stacks.ts";

/** A cron expression that keeps a task from running at start. */
export const RARELY = "0 0 29 2 *";

export function agent(attributes = {}) {
  const own = { ai_api_key: "${MODEL_KEY}", ai_base_url: "${MODEL_URL:-http://127.0.0.1:1}" };
  return { type: "agent", attributes: { ...own, ...attributes } };
}

export function task(task_description, attributes = {}) {
  return { type: "ai_task", attributes: { task_description, ...attributes } };
}

export function chain(...names) {
  return names.slice(1).map((to, index) => ({ from: `mcp/${names[index]}`, to: `mcp/${to}` }));
}

/** A stack with Prometheus to read and Grafana to write to, both at BACKEND_URL. */
export function factory(sub_components, { attributes, links = [], access = "write" } = {}) {
  const url = "${BACKEND_URL}";
  return {
    components: {
      mcp: { type: "mcp", egress_cidrs: ["127.0.0.1/32"], attributes, sub_components },
      metrics: { type: "prometheus", attributes: { url } },
      boards: { type: "grafana", attributes: { url, token: "${BOARDS_TOKEN}" } },
    },
    links: [...fromMcp("metrics", { to: "boards", access }), ...links],
  };
}
