import {
  CLIENT_CAPABILITIES_META_KEY,
  inputRequired,
  inputResponse,
  type ListToolsResult,
  ProtocolError,
  ProtocolErrorCode,
  ResourceNotFoundError,
  Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import type { Library } from "../additions.ts";
import { APPROVAL_SECONDS } from "../pipeline/approval.ts";
import type { CallRequest, CallResult, Consent } from "../pipeline/call.ts";
import { added, type Runtime, toolboxOf } from "../runtime.ts";
import {
  capabilitiesOf,
  identityOf,
  NO_WAY_BACK,
  type Peer,
  toolResult,
  traceparentOf,
} from "./mcp-shapes.ts";

const MOST_COMPLETIONS = 100;

const APPROVAL_FORM = {
  type: "object" as const,
  properties: { approve: { type: "boolean" as const, title: "Allow this write" } },
  required: ["approve"],
};

/**
 * Creates the SDK's low-level server for one caller. The high-level `McpServer` would reject
 * unknown tools and invalid input by itself, bypassing the audit log.
 */
export function createMcpServer(runtime: Runtime, peer: Peer): Server {
  const { caller } = peer;
  const toolbox = toolboxOf(runtime);
  const library = added(runtime, "library");
  const server = new Server(identityOf(runtime), {
    capabilities: capabilitiesOf(runtime),
    inputRequired: { roundTimeoutMs: APPROVAL_SECONDS * 1000 },
  });
  server.setRequestHandler(
    "tools/list",
    // The SDK's type wants mutable JSON, and the schemas are read-only.
    () => ({ tools: toolbox.list(caller) }) as unknown as ListToolsResult,
  );
  server.setRequestHandler("tools/call", async ({ params }, context) => {
    const result = await toolbox.call({
      ...requestOf(peer, context, params.name, params.arguments),
      consent: consentOf(server, peer, context),
    });
    if (result.invalidState) throw protocolError(result);
    if (!result.question) return toolResult(result);
    const { message, state } = result.question;
    const approval = inputRequired.elicit({ message, requestedSchema: APPROVAL_FORM });
    return inputRequired({ inputRequests: { approval }, requestState: state });
  });
  if (library) serveLibrary(server, library, peer);
  return server;
}

function requestOf(
  { caller, traceparent }: Peer,
  { mcpReq }: ServerContext,
  tool: string,
  input: Record<string, unknown> = {},
): CallRequest {
  const parent = traceparentOf(mcpReq._meta) ?? traceparent;
  return { caller, tool, arguments: input, signal: mcpReq.signal, traceparent: parent };
}

function consentOf(server: Server, { transport }: Peer, { mcpReq }: ServerContext): Consent {
  const modern: Record<string, unknown> | undefined = mcpReq.envelope;
  const declared = modern?.[CLIENT_CAPABILITIES_META_KEY];
  if (!declared && transport === "http") return { obstacle: NO_WAY_BACK };
  const { elicitation }: { elicitation?: { form?: object; url?: object } } =
    declared ?? server.getClientCapabilities() ?? {};
  const answer = inputResponse(mcpReq.inputResponses, "approval");
  return {
    ...((!elicitation || (elicitation.url && !elicitation.form)) && {
      obstacle: "this client does not support elicitation",
    }),
    state: mcpReq.requestState(),
    accepted:
      answer.kind === "elicit" && answer.action === "accept" && answer.content?.approve === true,
  };
}

function serveLibrary(server: Server, library: Library, peer: Peer): void {
  const { caller } = peer;
  server.setRequestHandler("resources/list", () => ({ resources: library.resources(caller) }));
  server.setRequestHandler("resources/templates/list", () => ({ resourceTemplates: [] }));
  server.setRequestHandler("resources/read", async ({ params: { uri } }, context) => {
    const result = await library.read(requestOf(peer, context, uri));
    const resource = library.resources(caller).find((each) => each.uri === uri);
    if (!resource) throw new ResourceNotFoundError(uri);
    const { mimeType } = resource;
    const text =
      mimeType === "application/json" ? succeeded(result) : JSON.parse(succeeded(result)).text;
    return { contents: [{ uri, mimeType, text }] };
  });
  server.setRequestHandler("prompts/list", () => ({ prompts: library.prompts(caller) }));
  server.setRequestHandler("prompts/get", async ({ params }, context) => {
    const result = await library.prompt(requestOf(peer, context, params.name, params.arguments));
    const { text } = JSON.parse(succeeded(result));
    return { messages: [{ role: "user", content: { type: "text", text } }] };
  });
  server.setRequestHandler("completion/complete", ({ params: { argument } }) => {
    const all = library.complete(caller, argument.name, argument.value);
    const values = all.slice(0, MOST_COMPLETIONS);
    return { completion: { values, total: all.length, hasMore: all.length > values.length } };
  });
}

function succeeded(result: CallResult): string {
  if (result.outcome === "ok") return result.text;
  throw protocolError(result);
}

function protocolError({ outcome, text }: CallResult): ProtocolError {
  const { error, next } = JSON.parse(text);
  const ours = outcome !== "invalid" && outcome !== "refused";
  const code = ours ? ProtocolErrorCode.InternalError : ProtocolErrorCode.InvalidParams;
  return new ProtocolError(code, `${error} ${next}`);
}
