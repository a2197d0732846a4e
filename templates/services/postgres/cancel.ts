import { connect } from "node:net";
import type { Client } from "pg";

const CANCEL_REQUEST = 80_877_102;

/** Asks the server, on a connection of its own, to stop what `client` is running. Never rejects. */
export async function cancelQuery(client: Client): Promise<void> {
  if (!("processID" in client && "secretKey" in client)) return;
  const message = Buffer.alloc(16);
  message.writeInt32BE(16, 0);
  message.writeInt32BE(CANCEL_REQUEST, 4);
  message.writeInt32BE(Number(client.processID), 8);
  message.writeInt32BE(Number(client.secretKey), 12);

  const { host, port } = client;
  const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.setTimeout(2000, () => socket.destroy());
  // If this fails, statement_timeout still ends the query.
  socket.on("error", () => {});
  // If this side closes first, or exits, PgBouncer drops the request, and 1.18 can crash.
  socket.resume().write(message);
  await new Promise((resolve) => socket.once("close", resolve));
}
