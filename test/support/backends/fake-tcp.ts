import { once } from "node:events";
import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { stoppedAfterEachFile } from "../cleanup.ts";

const running = stoppedAfterEachFile((server) => server.stop());

/**
 * A loopback server for a protocol of sized frames. `sizeOf(bytes)` reads a frame's whole length
 * from its first four bytes. `answer(frame, session)` gives the reply, or nothing to stay silent.
 */
export async function startFakeTcp({ sizeOf, answer, tls }) {
  const sockets = new Set();
  const accept = (socket) => {
    const session = { socket };
    let pending = Buffer.alloc(0);
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    socket.on("data", (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 4 && pending.length >= sizeOf(pending)) {
        const frame = pending.subarray(0, sizeOf(pending));
        pending = pending.subarray(frame.length);
        const reply = answer(frame, session);
        if (reply) socket.write(reply);
      }
    });
  };
  const server = tls ? createTlsServer(tls, accept) : createServer(accept);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const fake = {
    port,
    sockets,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
    async restart() {
      await fake.stop();
      await once(server.listen(port, "127.0.0.1"), "listening");
    },
  };
  running.add(fake);
  return fake;
}
