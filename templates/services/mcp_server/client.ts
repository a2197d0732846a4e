import { defineService } from "gen-stack/runtime";
import { Upstream } from "./upstream.ts";

export const mcpServer = defineService<Upstream>({
  connect: (settings) => new Upstream(settings),
  close: (upstream) => upstream.close(),
  async probe({ client, signal }) {
    return `listed its tools over MCP ${(await client.offer(signal)).protocol}`;
  },
});
