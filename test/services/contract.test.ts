import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { unportable } from "../../generator/catalog/portable.ts";
import { freePort } from "../support/backends/process.ts";
import { exampleComponent, exampleInput, SERVICE_TYPES } from "../support/every-service.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { AWKWARD_PASSWORD, buildServer, formsOf, openClient } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const env = { PLANTED: AWKWARD_PASSWORD };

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

describe.each(SERVICE_TYPES)("$name", (type) => {
  let port;
  let reader;
  let writer;
  let tools;

  async function start(access) {
    const { component, files } = exampleComponent(type, "${PORT}");
    const stack = { components: { it: component }, links: fromMcp({ to: "it", access }) };
    const built = await buildServer(stack, files);
    return { ...built, ...(await openClient(built, { ...env, PORT: `${port}` })) };
  }
  const callAll = (client, list) =>
    Promise.all(list.map((tool) => client.session.call(tool.name, exampleInput(tool.inputSchema))));
  const writeTools = () => tools.filter(({ annotations }) => !annotations.readOnlyHint);

  beforeAll(async () => {
    port = await freePort();
    [reader, writer] = await Promise.all([start("read"), start("write")]);
    tools = await writer.tools();
  });

  it("describes each tool for a model, with a schema that every client takes", () => {
    expect(type.service.testedAgainst).not.toBe("");
    for (const { name, title, description, inputSchema } of tools) {
      expect({ name, faults: unportable(inputSchema) }).toEqual({ name, faults: [] });
      expect([title.length > 2, description.length > 20], name).toEqual([true, true]);
    }
  });

  it("holds exactly the tools marked read-only under a read link", async () => {
    const readOnly = tools.filter(({ annotations }) => annotations.readOnlyHint);
    expect(await reader.tools()).toEqual(readOnly);
    expect(readOnly.filter(({ annotations }) => annotations.destructiveHint)).toEqual([]);
    const code = JSON.stringify(reader.repo.snapshot()) + readFileSync(reader.bundle, "utf8");
    for (const { name } of writeTools()) {
      expect(new RegExp(`\\b${name}\\b`).test(code), name).toBe(false);
      expect((await reader.fail(name)).error).toContain("not available");
    }
  });

  it("bundles its own driver and no other", () => {
    // The bundler breaks long strings over lines.
    const code = readFileSync(writer.bundle, "utf8").replaceAll("\\\n", "");
    const marks = Object.values(DRIVERS).flat();
    expect(marks.filter((mark) => code.includes(mark))).toEqual(DRIVERS[type.service.folder] ?? []);
  });

  it("fails each call with advice while the backend is dead, and stays up", async () => {
    const results = await callAll(writer, tools);
    for (const { isError, text } of results) {
      const advice = {
        error: expect.any(String),
        retry: expect.any(Boolean),
        next: expect.any(String),
      };
      expect([isError, JSON.parse(text)]).toEqual([true, advice]);
    }
    expect(results.some(({ text }) => text.includes("it is unreachable"))).toBe(true);
    expect(await writer.tools()).toEqual(tools);
  });

  it("names a missing variable", async () => {
    const client = await openClient(writer, { PORT: `${port}` });
    const results = await callAll(client, tools);
    expect(results.map(({ text }) => text).join()).toContain("PLANTED is not set");
  });

  it("keeps the secret out of errors and the log when the backend echoes it", async () => {
    const echo = `${formsOf(AWKWARD_PASSWORD).join(" ")}\n`;
    const fake = await startFakeHttp(({ headers }, response) => {
      response.writeHead(400).end(JSON.stringify({ error: echo, message: echo, headers }));
    });
    // A driver for another protocol gets the echo as its server's greeting.
    if (type.service.protocol === "tcp")
      fake.server.on("connection", (socket) => socket.end(`-ERR ${echo}`));
    const client = await openClient(writer, { ...env, PORT: `${fake.port}` });
    const results = await callAll(client, tools);
    const seen = results.map(({ text }) => text).join() + client.log();
    for (const form of formsOf(AWKWARD_PASSWORD)) expect(seen).not.toContain(form);
  });
});
