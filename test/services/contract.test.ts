import { once } from "node:events";
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { unportable } from "../../generator/pipeline/catalog/portable.ts";
import { freePort } from "../support/backends/process.ts";
import {
  exampleComponent,
  exampleInput,
  exampleInputs,
  SERVICE_TYPES,
} from "../support/every-service.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { AWKWARD_PASSWORD, formsOf, startStack } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

/** For each service with a driver, text from it that survives minifying. */
const DRIVERS = {
  kafka: ["KafkaJSNonRetriableError"],
  mcp_server: ["Version negotiation probe failed"],
  mongodb: ["MongoServerSelectionError"],
  mysql: ["PROTOCOL_SEQUENCE_TIMEOUT"],
  postgres: ["SCRAM-SERVER-FIRST-MESSAGE", "wasm_parse_query"],
  s3: ["accessKeyId is a required option"],
  valkey: ["MaxRetriesPerRequestError"],
};

/** A request other than GET or HEAD is taken for a write, unless its service has a rule here. */
const READING_POSTS = {
  clickhouse: ({ query, body }) => query.get("readonly") === "2" || asksForProfile(body),
  loki: ({ path }) => /^\/loki\/api\/v1\/(query|query_range|series)$/.test(path),
  prometheus: ({ path }) => /^\/api\/v1\/(query|query_range|series)$/.test(path),
};
const asksForProfile = (body) => /^\s*select name, value from system\.settings/.test(body);
const PROFILE = "name\tvalue\nString\tString\nreadonly\t0\nurl\t()\n";

/** With one of these, most tools go on to their later requests. */
const BLAND_REPLIES = [[], { metadata: { name: "sample" }, spec: {} }];

function startLinked(types, access, env) {
  const examples = types.map((type) => [`my_${type.name}`, exampleComponent(type, "${PORT}")]);
  const stack = {
    components: Object.fromEntries(examples.map(([name, { component }]) => [name, component])),
    links: fromMcp(...examples.map(([to]) => ({ to, access }))),
  };
  return startStack(stack, env, Object.assign({}, ...examples.map(([, { files }]) => files)));
}

const callAll = (client, tools) =>
  Promise.all(tools.map((tool) => client.session.call(tool.name, exampleInput(tool.inputSchema))));

/** One server with a read link to every type, and no password. */
let reader;
let readerCode;

beforeAll(async () => {
  reader = await startLinked(SERVICE_TYPES, "read", { PORT: `${await freePort()}` });
  readerCode = JSON.stringify(reader.repo.snapshot()) + readFileSync(reader.bundle, "utf8");
});

describe.each(SERVICE_TYPES)("$name", (type) => {
  const { folder, prefix, protocol } = type.service;
  let backend;
  let answer;
  let writer;
  let tools;
  const readTools = () => tools.filter(({ annotations }) => annotations.readOnlyHint);
  const writeTools = () => tools.filter(({ annotations }) => !annotations.readOnlyHint);

  beforeAll(async () => {
    backend = await startFakeHttp((request, response) => answer(request, response));
    const env = { PLANTED: AWKWARD_PASSWORD, PORT: `${backend.port}` };
    writer = await startLinked([type], "write", env);
    tools = await writer.tools();
    return () => writer.session.close();
  });

  it("describes each tool for a model, with a schema that every client takes", () => {
    expect(type.service.testedAgainst).not.toBe("");
    for (const { name, title, description, inputSchema } of tools) {
      expect({ name, faults: unportable(inputSchema) }).toEqual({ name, faults: [] });
      expect([title.length > 2, description.length > 20], name).toEqual([true, true]);
    }
  });

  it("holds exactly the tools marked read-only under a read link", async () => {
    const own = ({ name }) => name.startsWith(prefix) || name.startsWith(`my_${type.name}_`);
    expect((await reader.tools()).filter(own)).toEqual(readTools());
    expect(readTools().filter(({ annotations }) => annotations.destructiveHint)).toEqual([]);
    for (const { name } of writeTools()) {
      expect(new RegExp(`\\b${name}\\b`).test(readerCode), name).toBe(false);
      expect((await reader.fail(name)).error).toContain("not available");
    }
  });

  it("bundles its own driver and no other", () => {
    // The bundler breaks long strings over lines.
    const code = readFileSync(writer.bundle, "utf8").replaceAll("\\\n", "");
    const marks = Object.values(DRIVERS).flat();
    expect(marks.filter((mark) => code.includes(mark))).toEqual(DRIVERS[folder] ?? []);
  });

  it("fails each call with advice while the backend is dead, and stays up", async () => {
    await once(backend.server.close(), "close");
    const results = await callAll(writer, tools);
    await once(backend.server.listen(backend.port, "127.0.0.1"), "listening");
    for (const { isError, text } of results) {
      const advice = {
        error: expect.any(String),
        retry: expect.any(Boolean),
        next: expect.any(String),
      };
      expect([isError, JSON.parse(text)]).toEqual([true, advice]);
    }
    expect(results.some(({ text }) => text.includes(`my_${type.name} is unreachable`))).toBe(true);
    expect(await writer.tools()).toEqual(tools);
  });

  it("names a missing variable", async () => {
    const results = await callAll(reader, readTools());
    expect(results.map(({ text }) => text).join()).toContain("PLANTED is not set");
  });

  it("keeps the secret out of errors and the log when the backend echoes it", async () => {
    const echo = `${formsOf(AWKWARD_PASSWORD).join(" ")}\n`;
    let connections = 0;
    answer = ({ headers }, response) => {
      response.writeHead(400).end(JSON.stringify({ error: echo, message: echo, headers }));
    };
    backend.server.on("connection", (socket) => {
      connections += 1;
      // A driver for another protocol gets the echo as its server's greeting.
      if (protocol === "tcp") socket.end(`-ERR ${echo}`);
    });
    const results = await callAll(writer, tools);
    const seen = results.map(({ text }) => text).join() + writer.log();
    expect(connections).toBeGreaterThan(0);
    for (const form of formsOf(AWKWARD_PASSWORD)) expect(seen).not.toContain(form);
  });

  // Whether another MCP server's tool only reads is the stack's word, and no request shows it.
  if (protocol === "tcp" || folder === "mcp_server") return;

  async function sentBy({ name, inputSchema }) {
    backend.requests.length = 0;
    for (const reply of BLAND_REPLIES) {
      answer = ({ body }, response) => (asksForProfile(body) ? void response.end(PROFILE) : reply);
      await Promise.all(
        exampleInputs(inputSchema).map((input) => writer.session.call(name, input)),
      );
    }
    const reads = (request) =>
      /^(GET|HEAD)$/.test(request.method) || READING_POSTS[folder]?.(request);
    const writes = backend.requests.filter((request) => !reads(request));
    return {
      count: backend.requests.length,
      writes: writes.map((each) => `${each.method} ${each.path}`),
    };
  }

  it("sends only requests that read from a read tool, even under a write link", async () => {
    for (const tool of readTools()) {
      const { count, writes } = await sentBy(tool);
      expect([count > 0, writes], tool.name).toEqual([true, []]);
    }
    const writes = [];
    for (const tool of writeTools()) writes.push(...(await sentBy(tool)).writes);
    expect(writes.length > 0).toBe(writeTools().length > 0);
  });
});
