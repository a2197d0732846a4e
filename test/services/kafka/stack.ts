import { fromMcp } from "../../support/stacks.ts";

export function kafkaStack(links, attributes = {}, limits = {}) {
  const bus = {
    type: "kafka",
    attributes: { host: "127.0.0.1", port: "${PORT}", ...attributes },
    sub_components: { orders: { type: "topic" }, payroll: { type: "topic" } },
  };
  const mcp = { type: "mcp", attributes: { limits } };
  return { components: { bus, mcp }, links: fromMcp(...links) };
}
