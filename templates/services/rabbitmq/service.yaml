version: 1
title: RabbitMQ
category: queue
protocol: http
port: 15672
prefix: rmq_
images: [rabbitmq]
image_defaults:
  rabbitmq:
    account: guest
    has_password: true
    official_tag: management
    port_variable: RABBITMQ_MANAGEMENT_PORT_NUMBER
keywords: [rabbitmq, amqp, queue]
tested_against: RabbitMQ 4.2 with the management plugin, over TLS and under a path prefix, and compared with rabbitmqctl.

operators: [RabbitmqCluster.rabbitmq.com]

sub_components:
  vhost:
    description: One virtual host, with its queues and exchanges.
  queue:
    description: One queue, in the virtual host that its attribute vhost names.
    within: { kind: vhost, default: / }

steps:
  - stage: inside
    tool: list_queues
    purpose: look for a queue that grows, or has no consumer.
  - stage: flow
    tool: list_bindings
    purpose: see which queues a routing key reaches.
