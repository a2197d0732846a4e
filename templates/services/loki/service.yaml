version: 1
title: Loki
category: logs
protocol: http
port: 3100
pod_ports: [3100, 8080]
prefix: loki_
images: [loki]
image_defaults:
  loki: { port_flags: [-server.http-listen-port] }
keywords: [loki, logql, log]
tested_against: Only a fake, written from the API reference and source of Loki 3.7.

attributes:
  tenant:
    type: string
    inherited: true
    description: Sent as X-Scope-OrgID. Write a|b for several. Agents cannot change it.

steps:
  - stage: logs
    tool: labels
    purpose: learn how streams are labelled before you write a selector.
  - stage: logs
    tool: query_range
    purpose: read the errors of the suspect around the time that the trouble began.
