import { expect, it } from "vitest";
import { serveHttp } from "../support/http-server.ts";
import { buildServer } from "../support/server.ts";
import { shop } from "../support/stacks.ts";

it("answers 10,000 initialize requests that are never closed, in a 40 MB heap", async () => {
  const built = await buildServer(shop("metrics"));
  const own = await serveHttp(built, {}, { nodeFlags: ["--max-old-space-size=40"] });
  const params = { protocolVersion: "2025-11-25" };
  let answered = 0;
  const worker = async () => {
    for (let count = 0; count < 1250; count += 1) {
      if ((await own.rpc("initialize", params)).result) answered += 1;
    }
  };
  await Promise.all(Array.from({ length: 8 }, worker));
  expect(answered).toBe(10_000);
});
