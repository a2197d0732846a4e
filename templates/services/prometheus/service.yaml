version: 1
title: Prometheus
category: metrics
protocol: http
port: 9090
pod_ports: [9090]
prefix: prom_
images: [prometheus]
keywords: [prometheus, promql, metric, alert, cpu, memory]
tested_against: >-
  Prometheus 2.42, with basic authentication, TLS and a sub-path, and compared with promtool. What
  only Prometheus 3 and compatible servers do met a fake.

attributes:
  tenant:
    type: string
    inherited: true
    description: Sent as X-Scope-OrgID, for Mimir, Cortex and Thanos. Agents cannot change it.

steps:
  - stage: alerts
    tool: alerts
    purpose: see what is firing, and since when. The oldest alert is often nearest the cause.
  - stage: metrics
    tool: targets
    purpose: see whether the suspect is still scraped. No data is not good news.
  - stage: metrics
    tool: query_range
    purpose: find the minute at which its errors, latency or saturation changed.
