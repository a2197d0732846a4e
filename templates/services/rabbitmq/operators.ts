import {
  type CustomResource,
  inSecret,
  type ManagedServer,
  type Operators,
  partOf,
} from "../../operators/index.ts";

const CLUSTER_REFERENCE = ["spec", "rabbitmqClusterReference", "name"];
const MANAGEMENT_OVER_TLS = "15671";

/** The RabbitMQ cluster operator, with the resources of its topology operator. */
export const operators: Operators = { "RabbitmqCluster.rabbitmq.com": cluster };

function cluster({ name, spec, members }: CustomResource): ManagedServer {
  const secret = `${name}-default-user`;
  const certificate = spec.text("tls", "secretName");
  const vhosts = members("Vhost.rabbitmq.com", ...CLUSTER_REFERENCE).map((vhost) =>
    partOf("vhost", vhost, "name"),
  );
  const queues = members("Queue.rabbitmq.com", ...CLUSTER_REFERENCE).map((queue) => ({
    ...partOf("queue", queue, "name"),
    within: queue.spec.text("vhost") || undefined,
  }));
  return {
    type: "rabbitmq",
    services: [name, `${name}-nodes`],
    port: certificate ? MANAGEMENT_OVER_TLS : undefined,
    secrets: [secret],
    attributes: {
      username: inSecret(secret, "username"),
      password: inSecret(secret, "password"),
      ...(certificate && { ca_cert: { foundIn: `the CA that signed the Secret ${certificate}` } }),
    },
    parts: [...vhosts, ...queues],
  };
}
