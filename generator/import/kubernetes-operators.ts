import { booleanOf, itemsOf, textOf } from "../yaml/loose.ts";
import {
  inSecret,
  type Resource,
  serviceHost,
  serviceHosts,
  specOf,
} from "./kubernetes-objects.ts";
import { literal, type Part, portOf, type Setting, unknown, type Workload } from "./workload.ts";

/** Gives the resources of a kind that belong to the cluster, and marks them as placed. */
export type Members = (kind: string, ...reference: string[]) => Resource[];

type Details = Partial<Workload> & { services: string[]; port?: number };

const STRIMZI_CLUSTER = ["metadata", "labels", "strimzi.io/cluster"];
const RABBITMQ_CLUSTER = ["spec", "rabbitmqClusterReference", "name"];

export const OPERATORS = new Map<string, (cluster: Resource, members: Members) => Workload>([
  ["Cluster.postgresql.cnpg.io", cloudNativePg],
  ["Pooler.postgresql.cnpg.io", pooler],
  ["Kafka.kafka.strimzi.io", strimzi],
  ["RabbitmqCluster.rabbitmq.com", rabbitMq],
]);

function cloudNativePg(cluster: Resource, members: Members): Workload {
  const { name } = cluster;
  const bootstrap = ["initdb", "recovery", "pg_basebackup"]
    .map((method) => specOf(cluster, "bootstrap", method))
    .find(Boolean);
  const database = textOf(bootstrap, "database") || "app";
  const secret = textOf(bootstrap, "secret", "name") || `${name}-app`;
  const declared = members("Database.postgresql.cnpg.io", "spec", "cluster", "name");
  return managed(cluster, {
    type: "cnpg",
    services: [`${name}-rw`, `${name}-ro`, `${name}-r`],
    secrets: [secret],
    attributes: {
      username: literal(textOf(bootstrap, "owner") || database),
      password: inSecret(secret, "password"),
    },
    parts: [{ kind: "database", name: database }, ...partsOf("database", declared, "name")],
  });
}

function pooler(resource: Resource): Workload {
  const needs = [`${textOf(specOf(resource, "cluster", "name"))}-rw`];
  return managed(resource, { type: "pgbouncer", services: [resource.name], port: 5432, needs });
}

function strimzi(cluster: Resource, members: Members): Workload {
  const { name } = cluster;
  const listeners = itemsOf(specOf(cluster, "kafka", "listeners"));
  const listener = listeners.find((each) => textOf(each, "type") === "internal");
  const method = textOf(listener, "authentication", "type");
  const users = members("KafkaUser.kafka.strimzi.io", ...STRIMZI_CLUSTER);
  const user = users.find((each) => specOf(each, "authentication", "type") === method)?.name;
  const ofUser = (key: string): Setting => inSecret(user ?? "of a KafkaUser", key);
  members("KafkaNodePool.kafka.strimzi.io", ...STRIMZI_CLUSTER);
  return managed(cluster, {
    type: "kafka",
    services: listener ? [`${name}-kafka-bootstrap`, `${name}-kafka-brokers`] : [],
    port: portOf(textOf(listener, "port")),
    secrets: users.map((each) => each.name),
    attributes: {
      ...(method === "scram-sha-512" && {
        username: user ? literal(user) : unknown("the name of a KafkaUser"),
        password: ofUser("password"),
      }),
      ...(method === "tls" && { client_cert: ofUser("user.crt"), client_key: ofUser("user.key") }),
      ...(booleanOf(listener, "tls") && {
        ca_cert: inSecret(`${name}-cluster-ca-cert`, "ca.crt"),
      }),
    },
    parts: partsOf(
      "topic",
      members("KafkaTopic.kafka.strimzi.io", ...STRIMZI_CLUSTER),
      "topicName",
    ),
  });
}

function rabbitMq(cluster: Resource, members: Members): Workload {
  const secret = `${cluster.name}-default-user`;
  const certificate = textOf(specOf(cluster, "tls", "secretName"));
  const queues = members("Queue.rabbitmq.com", ...RABBITMQ_CLUSTER).flatMap((queue) => {
    const within = textOf(specOf(queue, "vhost")) || undefined;
    return partsOf("queue", [queue], "name").map((part) => ({ ...part, within }));
  });
  return managed(cluster, {
    type: "rabbitmq",
    services: [cluster.name, `${cluster.name}-nodes`],
    port: certificate ? 15_671 : undefined,
    secrets: [secret],
    attributes: {
      username: inSecret(secret, "username"),
      password: inSecret(secret, "password"),
      ...(certificate && { ca_cert: unknown(`the CA that signed the Secret ${certificate}`) }),
    },
    parts: [
      ...partsOf("vhost", members("Vhost.rabbitmq.com", ...RABBITMQ_CLUSTER), "name"),
      ...queues,
    ],
  });
}

function partsOf(kind: string, resources: Resource[], field: string): Part[] {
  return resources.map((each) => ({ kind, name: textOf(specOf(each, field)) || each.name }));
}

function managed({ name, namespace }: Resource, { services, port, ...known }: Details): Workload {
  const [main] = services;
  return {
    name,
    namespace,
    image: "",
    hosts: services.flatMap((service) => serviceHosts(service, namespace)),
    env: new Map(),
    command: [],
    needs: [],
    ports: [],
    parts: [],
    address: (usual) =>
      main ? { host: serviceHost(main, namespace), port: literal(port ?? usual) } : undefined,
    ...known,
  };
}
