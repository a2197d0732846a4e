import { AWKWARD_PASSWORD } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

export const env = { CH_PASSWORD: AWKWARD_PASSWORD, TZ: "Asia/Shanghai" };

export function clickhouseStack(url, links, attributes = {}, limits = {}) {
  const ch = {
    type: "clickhouse",
    attributes: { url, username: "admin", password: "${CH_PASSWORD}", ...attributes },
    sub_components: { web: { type: "database" }, billing: { type: "database" } },
  };
  const mcp = { type: "mcp", attributes: { limits } };
  return { components: { ch, mcp }, links: fromMcp(...links) };
}
