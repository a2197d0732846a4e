import { beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { API_KEY, serveHttp } from "../../support/http-server.ts";
import { createRepo } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";

let built;

beforeAll(async () => {
  built = await buildServer(shop("db"));
});

/** Starts the server as its Deployment does, with a folder for the Secret. */
function startPod(secret) {
  const { root } = createRepo({ MCP_API_KEY: API_KEY, ...secret });
  const { spec } = parse(built.repo.read("generated/s/deploy/deployment.yaml"));
  const given = spec.template.spec.containers[0].env.filter(({ value }) => value);
  const env = given.map(({ name, value }) => [name, value.replace("/run/secrets/gen-stack", root)]);
  return serveHttp(built, Object.fromEntries(env));
}

it("becomes ready with the variables that have no default", async () => {
  const server = await startPod({ DB_PASSWORD: "never-used" });
  expect((await server.send("/health")).status).toBe(200);
});

it.each([
  ["lacks a variable", {}],
  ["holds an empty one", { DB_PASSWORD: "" }],
  ["was never decrypted", { DB_PASSWORD: "ENC[AES256_GCM,data:a]" }],
])("stops before it listens if the Secret %s", async (_, secret) => {
  await expect(startPod(secret)).rejects.toThrow(/exited with 1: .*DB_PASSWORD.*Secret/);
});
