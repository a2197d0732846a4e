import { beforeAll, expect, it } from "vitest";
import { createCertificates } from "../../support/certificates.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer } from "../../support/server.ts";
import { SMTP_PASSWORD, startSmtp } from "./mail.ts";
import { inTurn } from "./model.ts";
import { agent, factory, RARELY, task } from "./stack.ts";
import { startWorld } from "./world.ts";

const READER_KEY = "reader-key-0123456789";

let built;
beforeAll(async () => {
  const parts = {
    model: agent({ agent_ai_provider: "openai-compatible", ai_base_url: "${MODEL_URL}/v1" }),
    mail: task("Say hello.", { cron_expression: RARELY, notify_email: "a@example.com" }),
    probe: task("Test the metrics.", { cron_expression: RARELY }),
  };
  const attributes = {
    api_keys: { reader: { key: "${READER_KEY}", deny: ["prom_*"] } },
    email_from: "watch@example.com",
    smtp_host: "${SMTP_HOST}",
    smtp_port: "${SMTP_PORT}",
    smtp_user: "watch",
    smtp_password: "${SMTP_PASSWORD}",
    smtp_ca_cert: "${SMTP_CA:-}",
  };
  const links = [{ from: "mcp", to: "stack_agent" }];
  built = await buildServer(factory(parts, { attributes, links }));
});

async function mailWith({ tls, host = "127.0.0.1", ca = "" }) {
  const [world, { port, mails }] = [await startWorld(), await startSmtp({ tls, host })];
  const env = { SMTP_HOST: host, SMTP_PORT: port, SMTP_PASSWORD, SMTP_CA: ca };
  const { code } = await world.runTask(built, "mail", env);
  return { code, mails, result: world.runs("mail")[0].notifications.email };
}

it("mails over STARTTLS only to a server whose certificate it trusts", async () => {
  const { ca, server } = await createCertificates();
  const tls = { key: server.key, cert: server.cert };
  expect(await mailWith({ tls, ca: ca.cert })).toMatchObject({ mails: [{ secure: true }] });
  const untrusted = { code: 0, mails: [], result: expect.stringContaining("certificate") };
  expect(await mailWith({ tls })).toEqual(untrusted);
});

it("sends no password in the clear to any host but localhost", async () => {
  const refused = { code: 0, mails: [], result: expect.stringContaining("STARTTLS") };
  expect(await mailWith({ host: "127.0.0.2" })).toEqual(refused);
});

it("withholds what the stack agent saw of a service that the caller may not read", async () => {
  const world = await startWorld(inTurn({ calls: [["run_test"]] }, { text: "Metrics answer." }));
  expect((await world.runTask(built, "probe")).code).toBe(0);
  const server = await serveHttp(built, { ...world.env, READER_KEY });
  const last = async (options) => (await server.call("dark_factory_history", {}, options)).runs[0];
  expect(await last({})).toMatchObject({ output: "Metrics answer.", calls: [{ outcome: "ok" }] });
  expect(await last({ key: READER_KEY })).not.toHaveProperty("output");
});
