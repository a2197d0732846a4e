import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { formsOf } from "../../support/server.ts";
import { load } from "./in-process.ts";
import { SMTP_PASSWORD, startSmtp } from "./mail.ts";
import { inTurn, MODEL_KEY } from "./model.ts";
import { agent, factory, task } from "./stack.ts";
import { BOARDS_TOKEN, HOOK_TOKEN, READ, startWorld } from "./world.ts";

async function start(script, { mail, env } = {}) {
  const [world, smtp] = [await startWorld(script), await startSmtp()];
  const attributes = {
    notify_webhook: "${HOOK}",
    email_from: "Watch <watch@example.com>",
    smtp_host: "127.0.0.1",
    smtp_port: smtp.port,
    smtp_user: "watch",
    smtp_password: "${SMTP_PASSWORD}",
    ...mail,
  };
  const job = task("Look around.", { notify_email: "a@example.com, b@example.com" });
  const stack = factory({ model: agent(), job }, { attributes });
  return { world, mails: smtp.mails, server: await load(stack, world, { SMTP_PASSWORD, ...env }) };
}

it("posts the documented fields, and mails each recipient", async () => {
  const { server, world, mails } = await start();
  const run = await server.run("job");
  expect(world.hooks()).toEqual([
    {
      task: "job",
      status: "success",
      summary: "All is well.",
      timestamp: run.finished,
      text: "[s] job succeeded\nAll is well.",
    },
  ]);
  expect(mails.map(({ to }) => to)).toEqual([["a@example.com", "b@example.com"]]);
  expect(mails[0].text).toContain("Cost: unknown");
  expect(run.notifications).toEqual({ webhook: "sent", email: "sent" });
});

it("reports a failure with its cause", async () => {
  const { server, world, mails } = await start(() => ({ text: "So far", cut: true }));
  const { error } = await server.run("job");
  expect(world.hooks()).toMatchObject([{ status: "failed", summary: error }]);
  expect(mails[0].raw).toContain("Subject: [s] job failed");
  expect(mails[0].html).toContain("cut at the token limit");
});

it("keeps a model's words text, in the email and in chat", async () => {
  const text = "<b>bold</b> & <!channel>";
  const { server, world, mails } = await start(inTurn({ calls: [["<b>tool"]] }, { text }));
  await server.run("job");
  expect(mails[0].html).toContain("&#60;b&#62;bold&#60;/b&#62; &#38;");
  expect(mails[0].html).not.toContain("<b>");
  expect(world.hooks()).toMatchObject([{ summary: text, text: expect.not.stringContaining("<") }]);
});

it("lets no secret reach the model, a report or the history", async () => {
  const { server, world, mails } = await start();
  const secrets = [MODEL_KEY, BOARDS_TOKEN, SMTP_PASSWORD, HOOK_TOKEN, world.env.HOOK];
  const forms = secrets.flatMap(formsOf);
  world.labels = forms;
  world.model.script = inTurn({ calls: [READ, [MODEL_KEY]] }, { text: forms.join(" ") });
  expect((await server.run("job")).output).toContain("[redacted]");
  const sent = JSON.stringify([
    world.model.turns.map(({ prompt, answers }) => [prompt, answers]),
    world.hooks(),
    mails,
    readFileSync(world.file("job"), "utf8"),
  ]);
  expect(world.model.turns[1].answers[0].text).toContain("[redacted]");
  expect(forms.filter((form) => sent.includes(form))).toEqual([]);
});

it("keeps a run whose reports both fail, and says why without their secrets", async () => {
  const { server, world } = await start(undefined, { env: { SMTP_PASSWORD: "not-the-password" } });
  world.hookStatus = 500;
  expect(await server.run("job")).toMatchObject({
    status: "success",
    output: "All is well.",
    notifications: {
      webhook: "failed: it answered 500",
      email: expect.stringMatching(/^failed: .*Wrong password \[redacted\]/),
    },
  });
  expect(world.hooks()).toHaveLength(2);
});

it("mails through an HTTP API", async () => {
  const api = await startFakeHttp(() => ({ id: "1" }));
  const mail = { email_provider: "http", email_http_url: api.url, email_http_api_key: "${KEY}" };
  const { server, mails } = await start(undefined, { mail, env: { KEY: "mail-key-0123" } });
  await server.run("job");
  expect(api.requests[0].headers.authorization).toBe("Bearer mail-key-0123");
  expect(JSON.parse(api.requests[0].body)).toMatchObject({
    from: "Watch <watch@example.com>",
    to: ["a@example.com", "b@example.com"],
    subject: "[s] job succeeded",
    html: expect.stringContaining("All is well."),
  });
  expect(mails).toEqual([]);
});

it("gives both tries at one email the same idempotency key", async () => {
  const api = await startFakeHttp((_, response) => {
    response.writeHead(api.requests.length === 1 ? 502 : 200).end();
  });
  const mail = { email_provider: "http", email_http_url: api.url };
  const { id } = await (await start(undefined, { mail })).server.run("job");
  expect(api.requests.map(({ headers }) => headers["idempotency-key"])).toEqual([id, id]);
});

it("takes a mail's Message-ID from the run", async () => {
  const { server, mails } = await start();
  const { id } = await server.run("job");
  expect(mails[0].raw).toContain(`<${id}@example.com>`);
});

const WORDS = "[a](http://b) <users/all>";
const paragraph = (text) => ({
  type: "RichTextBlock",
  inlines: [expect.objectContaining({ type: "TextRun", text })],
});

it.each([
  ["google_chat", { text: "[s] job succeeded\n[a](http://b) <\u200busers/all>" }],
  [
    "teams",
    {
      type: "message",
      attachments: [
        {
          contentType: "application/vnd.microsoft.card.adaptive",
          content: expect.objectContaining({
            type: "AdaptiveCard",
            body: [paragraph("[s] job succeeded"), paragraph(WORDS)],
          }),
        },
      ],
    },
  ],
])("posts only what %s takes, with a model's words as text", async (format, payload) => {
  const mail = { notify_webhook_format: format };
  const { server, world } = await start(() => ({ text: WORDS }), { mail });
  await server.run("job");
  expect(world.hooks()).toEqual([payload]);
});
