import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A proxy that lets some requests that match `changes` through, and then drops every connection. */
export async function startCutter(target, changes) {
  const sockets = new Set();
  let left = Number.POSITIVE_INFINITY;
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  const server = createServer((client) => {
    const upstream = connect(target, "127.0.0.1");
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => other.destroy());
    }
    upstream.pipe(client);
    client.on("data", (chunk) => {
      if (changes.test(chunk.toString("latin1"))) left -= 1;
      if (left < 0) cut();
      else upstream.write(chunk);
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    port: server.address().port,
    cutAfter(count) {
      left = count;
    },
    close() {
      cut();
      server.close();
    },
  };
}
