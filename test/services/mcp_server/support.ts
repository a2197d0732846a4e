import { pin } from "../../../generator/commands/pin/pin.ts";
import { createRepo } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

export const TOKEN = "upstream-t0ken";
export const PIN = "stacks/pins/desk.json";

const object = (properties, required) => ({ type: "object", properties, required });

export const TOOLS = [
  {
    name: "search",
    description: "Finds tickets.",
    inputSchema: object({ words: { type: "string" } }, ["words"]),
  },
  {
    name: "closeTicket",
    title: "Close a ticket",
    description: "Closes one.",
    inputSchema: object({ id: { type: "integer" }, why: { type: ["string", "null"] } }, [
      "id",
      "why",
    ]),
    annotations: { readOnlyHint: true },
  },
  { name: "set-fields", inputSchema: { type: "object", additionalProperties: true } },
];

export function deskStack(attributes = {}, link = { access: "write" }) {
  const defaults = { url: "${DESK_URL}", token: "${DESK_TOKEN}", tools: "pins/desk.json" };
  return {
    components: {
      desk: {
        type: "mcp_server",
        attributes: { ...defaults, read_tools: ["search"], ...attributes },
      },
    },
    links: fromMcp({ to: "desk", ...link }),
  };
}

export const envOf = ({ url }) => ({ DESK_URL: url, DESK_TOKEN: TOKEN });

/** Pins the upstream, and builds the stack's server from that pin. */
export async function pinAndBuild(stack, env) {
  const repo = createRepo({ "stacks/s.yaml": stack });
  const { diagnostics } = await pin({ root: repo.root, stack: "s", env });
  if (diagnostics.length > 0) throw new Error(JSON.stringify(diagnostics));
  return buildServer(stack, { [PIN]: repo.read(PIN) });
}
