import { once } from "node:events";
import { SMTPServer } from "smtp-server";
import { stoppedAfterEachFile } from "../../support/cleanup.ts";

export const SMTP_PASSWORD = "smtp-secret-0123";

const servers = stoppedAfterEachFile((server) => server.close());

/** A real SMTP server on loopback that needs a login. With `tls` it offers STARTTLS. */
export async function startSmtp({ tls, host = "127.0.0.1" } = {}) {
  const mails = [];
  const server = new SMTPServer({
    ...(tls ?? { disabledCommands: ["STARTTLS"], allowInsecureAuth: true }),
    disableReverseLookup: true,
    onAuth({ username, password }, _session, done) {
      if (password === SMTP_PASSWORD) done(null, { user: username });
      else done(new Error(`Wrong password ${password}`));
    },
    async onData(stream, { envelope, secure }, done) {
      const raw = Buffer.concat(await stream.toArray()).toString();
      const to = envelope.rcptTo.map(({ address }) => address);
      mails.push({ raw, to, secure, html: part(raw, "text/html"), text: part(raw, "text/plain") });
      done();
    },
  });
  server.on("error", () => {});
  servers.add(server);
  await once(server.listen(0, host), "listening");
  return { mails, port: server.server.address().port };
}

function part(raw, type) {
  const found = raw.split(/\r\n--\S+\r\n/).find((each) => each.startsWith(`Content-Type: ${type}`));
  const [, head, body] = /^(.*?)\r\n\r\n(.*)$/s.exec(found);
  if (!head.includes("quoted-printable")) return body;
  return decodeURIComponent(
    body.replaceAll("=\r\n", "").replaceAll("%", "%25").replaceAll("=", "%"),
  );
}
