import {
  Client as ModernClient,
  StreamableHTTPClientTransport as ModernHttp,
} from "@modelcontextprotocol/client";
import { StdioClientTransport as ModernStdio } from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { stoppedAfterEachFile } from "./cleanup.ts";

const clients = stoppedAfterEachFile((client) => client.close());

/** An official client as it is, for prompts, resources and elicitation. `elicit` plays the person. */
export async function officialClient(
  { bundle, url, key },
  { env = {}, era = "2025", elicit } = {},
) {
  const modern = era === "2026";
  const client = new (modern ? ModernClient : Client)(
    { name: "test", version: "1" },
    {
      capabilities: elicit ? { elicitation: { form: {} } } : {},
      ...(modern && { versionNegotiation: { mode: { pin: "2026-07-28" } } }),
    },
  );
  if (elicit) {
    client.setRequestHandler(modern ? "elicitation/create" : ElicitRequestSchema, ({ params }) =>
      elicit(params),
    );
  }
  const requestInit = { headers: { authorization: `Bearer ${key}` } };
  const command = { command: process.execPath, args: [bundle], env, stderr: "ignore" };
  await client.connect(
    url
      ? new (modern ? ModernHttp : StreamableHTTPClientTransport)(new URL(url), { requestInit })
      : new (modern ? ModernStdio : StdioClientTransport)(command),
  );
  clients.add(client);
  return Object.assign(client, {
    /** A tool's result or error, parsed. */
    call: async (name, input = {}) =>
      JSON.parse((await client.callTool({ name, arguments: input })).content[0].text),
    read: async (uri) => (await client.readResource({ uri })).contents[0].text,
    prompt: async (name, input = {}) =>
      (await client.getPrompt({ name, arguments: input })).messages[0].content.text,
  });
}
