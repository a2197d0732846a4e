import fc from "fast-check";
import { expect, it } from "vitest";
import { damaged, resultOrDiagnostic } from "../../support/fuzz.ts";
import { COMPOSE, imported, MANIFESTS } from "./imported.ts";

it.each([
  ["Compose file", COMPOSE],
  ["manifest", MANIFESTS],
])("gives a valid stack or a diagnostic for a damaged %s", async (_name, sample) => {
  let stacks = 0;
  const property = fc.asyncProperty(damaged(sample), async (text) => {
    const result = await resultOrDiagnostic(() => imported({ "in.yaml": text }));
    stacks += Number(result !== undefined);
    expect(result?.diagnostics.filter(({ severity }) => severity === "error") ?? []).toEqual([]);
  });
  await fc.assert(property, { seed: 4, numRuns: 400 });
  expect(stacks).toBeGreaterThan(50);
});

it("keeps any text of the file from breaking the stack", async () => {
  const odd = fc.oneof(
    fc.string({ unit: "binary", maxLength: 80 }),
    fc.constantFrom(
      "a\nb: c",
      "$${x",
      "__proto__",
      "null",
      "007",
      "a: b #",
      "x_FILE",
      "$MCP_API_KEY",
    ),
  );
  const property = fc.asyncProperty(odd, odd, odd, async (name, user, database) => {
    const environment = { POSTGRES_USER: user, POSTGRES_PASSWORD: user, POSTGRES_DB: database };
    const services = {
      [name]: { image: "postgres", environment },
      [`${user}.`]: { links: [name] },
    };
    const { diagnostics } = await imported({ "in.json": JSON.stringify({ services }) });
    expect(diagnostics).toEqual([]);
  });
  await fc.assert(property, { seed: 5, numRuns: 200 });
});
