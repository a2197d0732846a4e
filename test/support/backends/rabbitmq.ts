import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { installed } from "./installed.ts";
import { accepts, freePort, serverFolder, startProcess } from "./process.ts";

export const ADMIN = { username: "admin", password: "admin-password" };

/**
 * RabbitMQ with STOMP, and with the management API under /mq. `url` uses TLS if there is a
 * certificate, and `plainUrl` never does.
 */
export async function startRabbitmq(certificate) {
  const scripts = installed("rabbitmq", "lib/rabbitmq/sbin");
  const folder = serverFolder();
  const [epmdPort, distribution, plain, secure, stomp] = await Promise.all(
    Array.from({ length: 5 }, freePort),
  );
  const config = {
    "listeners.tcp": "none",
    "stomp.listeners.tcp.1": `127.0.0.1:${stomp}`,
    "management.tcp.ip": "127.0.0.1",
    "management.tcp.port": plain,
    ...(certificate && {
      "management.ssl.ip": "127.0.0.1",
      "management.ssl.port": secure,
      "management.ssl.certfile": certificate.certFile,
      "management.ssl.keyfile": certificate.keyFile,
    }),
    "management.path_prefix": "/mq",
    collect_statistics_interval: 200,
    default_user: ADMIN.username,
    default_pass: ADMIN.password,
  };
  const lines = Object.entries(config).map(([key, value]) => `${key} = ${value}\n`);
  writeFileSync(join(folder, "rabbitmq.conf"), lines.join(""));
  writeFileSync(join(folder, "plugins"), "[rabbitmq_management,rabbitmq_stomp].");
  const erlang = "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}";
  const env = {
    // The scripts look for Erlang on PATH.
    PATH: [installed("rabbitmq"), process.env.PATH].join(delimiter),
    LANG: "C.UTF-8",
    HOME: folder,
    ERL_EPMD_PORT: `${epmdPort}`,
    RABBITMQ_NODENAME: "test@localhost",
    RABBITMQ_DIST_PORT: `${distribution}`,
    RABBITMQ_CONF_ENV_FILE: join(folder, "env.conf"),
    RABBITMQ_CONFIG_FILE: join(folder, "rabbitmq.conf"),
    RABBITMQ_MNESIA_BASE: join(folder, "data"),
    RABBITMQ_LOG_BASE: join(folder, "log"),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, "plugins"),
    RABBITMQ_PID_FILE: join(folder, "pid"),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: `${erlang} +sbwt none`,
    RABBITMQ_CTL_ERL_ARGS: erlang,
    // The start script then becomes the broker, rather than its parent.
    RUNNING_UNDER_SYSTEMD: "true",
  };

  const plainUrl = `http://127.0.0.1:${plain}/mq`;
  async function admin(method, path, body) {
    const login = Buffer.from(`${ADMIN.username}:${ADMIN.password}`).toString("base64");
    const reply = await fetch(`${plainUrl}/api${path}`, {
      method,
      headers: { authorization: `Basic ${login}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${text}`);
    return text && JSON.parse(text);
  }

  const epmd = await startProcess(
    installed("rabbitmq", "bin/epmd"),
    ["-address", "127.0.0.1", "-port", `${epmdPort}`],
    {
      ready: () => accepts(epmdPort),
    },
  );
  const ports = certificate ? [stomp, secure] : [stomp];
  const ready = () => Promise.all([admin("GET", "/whoami"), ...ports.map(accepts)]);
  const broker = await startProcess(`${scripts}/rabbitmq-server`, [], { env, cwd: folder, ready });
  return {
    broker,
    admin,
    url: certificate ? `https://127.0.0.1:${secure}/mq` : plainUrl,
    plainUrl,
    control: { command: `${scripts}/rabbitmqctl`, env },
    /** A consumer of the administrator's, until its socket is destroyed. */
    consume(vhost, queue, id) {
      const socket = connect(stomp, "127.0.0.1").on("error", () => {});
      const login = `login:${ADMIN.username}\npasscode:${ADMIN.password}`;
      socket.write(`CONNECT\naccept-version:1.2\nhost:${vhost}\n${login}\n\n\0`);
      socket.write(`SUBSCRIBE\nid:${id}\ndestination:/amq/queue/${queue}\nack:client\n\n\0`);
      return socket.resume();
    },
    /** Resolves to a STOMP connection's socket, once the broker has let the user in. */
    async connectAs(vhost, username, password) {
      const socket = connect(stomp, "127.0.0.1").on("error", () => {});
      const passcode = password.replaceAll("\\", "\\\\").replaceAll(":", "\\c");
      socket.write(
        `CONNECT\naccept-version:1.2\nhost:${vhost}\nlogin:${username}\npasscode:${passcode}\n\n\0`,
      );
      const [reply] = await once(socket, "data");
      if (!`${reply}`.startsWith("CONNECTED")) throw new Error(`${reply}`);
      return socket.resume();
    },
    async stop() {
      await broker.stop("SIGKILL");
      await epmd.stop();
    },
  };
}
