import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { verify } from "../../../generator/index.ts";
import { exampleInput } from "../../support/every-service.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { startStack } from "../../support/server.ts";
import { stackOf } from "./support.ts";

if (!process.env.GEN_STACK_TEST_DATA) throw new Error("Set GEN_STACK_TEST_DATA.");
const FOLDER = join(process.env.GEN_STACK_TEST_DATA, "inputs/openapi");

it.each(readdirSync(FOLDER))("%s gives a working tool for each operation", async (name) => {
  const text = readFileSync(join(FOLDER, name), "utf8");
  const operations = Object.values(parse(text).paths)
    .flatMap(Object.keys)
    .filter((key) => /^(get|head|post|put|patch|delete)$/.test(key));
  const fake = await startFakeHttp(() => ({}));
  const server = await startStack(
    stackOf({ url: fake.url, spec: name }),
    {},
    { [`stacks/${name}`]: text },
  );
  expect((await verify({ root: server.repo.root })).stacks).toEqual([
    { stack: "s", tools: operations.length, findings: [], notes: [] },
  ]);

  for (const tool of await server.tools()) {
    await server.call(tool.name, exampleInput(withFileText(tool.inputSchema)));
  }
  const methods = fake.requests.map(({ method }) => method.toLowerCase());
  expect(methods.sort()).toEqual(operations.sort());
});

/** A file needs one of two fields, which its schema cannot say. */
function withFileText(schema) {
  return JSON.parse(JSON.stringify(schema), (_key, value) =>
    value?.properties?.base64 && value.properties.text ? { ...value, required: ["text"] } : value,
  );
}
