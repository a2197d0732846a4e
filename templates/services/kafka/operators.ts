import {
  type CustomResource,
  inSecret,
  type ManagedServer,
  type Operators,
  partOf,
  type Stated,
} from "../../operators/index.ts";

const CLUSTER_LABEL = ["metadata", "labels", "strimzi.io/cluster"];

/** Strimzi. */
export const operators: Operators = { "Kafka.kafka.strimzi.io": cluster };

function cluster({ name, spec, members }: CustomResource): ManagedServer {
  const listener = spec
    .items("kafka", "listeners")
    .find((each) => each.text("type") === "internal");
  const method = listener?.text("authentication", "type");
  const users = members("KafkaUser.kafka.strimzi.io", ...CLUSTER_LABEL);
  const user = users.find(
    (each) => method && each.spec.text("authentication", "type") === method,
  )?.name;
  const ofUser = (key: string): Stated => inSecret(user ?? "of a KafkaUser", key);
  // Asking for the node pools marks them as part of this cluster, so they are not reported as left out.
  members("KafkaNodePool.kafka.strimzi.io", ...CLUSTER_LABEL);
  const topics = members("KafkaTopic.kafka.strimzi.io", ...CLUSTER_LABEL);
  return {
    type: "kafka",
    services: listener ? [`${name}-kafka-bootstrap`, `${name}-kafka-brokers`] : [],
    port: listener?.text("port"),
    secrets: users.map((each) => each.name),
    attributes: {
      ...(method === "scram-sha-512" && {
        username: user ?? { foundIn: "the name of a KafkaUser" },
        password: ofUser("password"),
      }),
      ...(method === "tls" && { client_cert: ofUser("user.crt"), client_key: ofUser("user.key") }),
      ...(listener?.flag("tls") && { ca_cert: inSecret(`${name}-cluster-ca-cert`, "ca.crt") }),
    },
    parts: topics.map((topic) => partOf("topic", topic, "topicName")),
  };
}
