import type { Mailer } from "./mailer.ts";
import { DELIVERY_MS } from "./post.ts";

const IMPLICIT_TLS_PORT = 465;
const LOOPBACK = ["localhost", "127.0.0.1", "::1"];

export const smtp: Mailer = async (settings, email, id) => {
  const { createTransport } = await import("nodemailer");
  const host = settings.text("smtp_host");
  const port = settings.integer("smtp_port");
  const user = settings.optional("smtp_user");
  const transport = createTransport({
    host,
    port,
    secure: port === IMPLICIT_TLS_PORT,
    // A password never crosses the network in the clear.
    requireTLS: user !== undefined && !LOOPBACK.includes(host),
    tls: { rejectUnauthorized: true, ca: settings.pem("smtp_ca_cert") },
    auth: user === undefined ? undefined : { user, pass: settings.text("smtp_password") },
    dnsTimeout: DELIVERY_MS,
    connectionTimeout: DELIVERY_MS,
    greetingTimeout: DELIVERY_MS,
    socketTimeout: DELIVERY_MS,
  });
  // Mailboxes recognise a repeated message by its Message-ID.
  const domain = /@([\w.-]+)>?\s*$/.exec(email.from)?.[1] ?? "localhost";
  const { rejected } = await transport.sendMail({ ...email, messageId: `<${id}@${domain}>` });
  return rejected.length > 0 ? `sent, but not to ${rejected.join(", ")}` : "sent";
};
