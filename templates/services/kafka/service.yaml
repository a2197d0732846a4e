version: 1
title: Kafka
category: queue
protocol: tcp
port: 9092
prefix: kafka_
images: [kafka, kafka-native, cp-kafka, cp-server, redpanda]
client_programs: [kafka-topics*, kafka-console-*, rpk]
keywords: [kafka, topic, consumer]
tested_against: >-
  No real broker. librdkafka's mock cluster, with kcat as the other client, and a fake for groups,
  transactions, SASL and TLS.

attributes:
  sasl_mechanism:
    type: string
    inherited_default: true
    description: How username and password are sent.
    enum: [plain, scram-sha-256, scram-sha-512]
    default: scram-sha-512

operators: [Kafka.kafka.strimzi.io]

sub_components:
  topic:
    description: One topic.
    system_names: ^__
    pattern: "^[A-Za-z0-9._-]{1,249}$"

steps:
  - stage: inside
    tool: consumer_lag
    purpose: read it twice. Lag that grows means a stuck or slow consumer.
  - stage: inside
    tool: describe_topic
    purpose: look for partitions with no leader or too few replicas in sync.
  - stage: flow
    tool: consumer_lag
    purpose: see whether consumers keep up.

image_defaults:
  kafka: { advertises: true }
  redpanda: { advertise_flag: --advertise-kafka-addr, listen_flag: --kafka-addr }
