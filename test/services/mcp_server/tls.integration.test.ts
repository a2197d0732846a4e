import { expect, it } from "vitest";
import { startUpstream } from "../../support/backends/mcp-upstream.ts";
import { createCertificates } from "../../support/certificates.ts";
import { openClient } from "../../support/server.ts";
import { deskStack, envOf, pinAndBuild, TOOLS } from "./support.ts";

it("pins and calls with a private CA and a client certificate, and trusts no other CA", async () => {
  const [{ ca, server, client }, other] = await Promise.all([
    createCertificates(),
    createCertificates(),
  ]);
  const tls = { cert: server.cert, key: server.key, ca: ca.cert, requestCert: true };
  const upstream = await startUpstream({ era: "2026", tools: TOOLS, tls });
  const env = { ...envOf(upstream), CA: ca.cert, CERT: client.cert, KEY: client.key };
  const stack = deskStack({ ca_cert: "${CA}", client_cert: "${CERT}", client_key: "${KEY}" });
  const built = await pinAndBuild(stack, env);

  const trusting = await openClient(built, env);
  expect((await trusting.call("desk_search", { words: "a" })).result.name).toBe("search");
  const wary = await openClient(built, { ...env, CA: other.ca.cert });
  expect((await wary.fail("desk_search", { words: "a" })).error).toContain("TLS with desk failed");
});
