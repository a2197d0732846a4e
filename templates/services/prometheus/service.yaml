version: 1
title: Prometheus
category: metrics
protocol: http
port: 9090
prefix: prom_
images: [prometheus]
keywords: [prometheus, promql, metric, alert, cpu, memory]
tested_against: Prometheus 2.42, with basic authentication, TLS and a sub-path.

attributes:
  tenant:
    type: string
    description: Sent as X-Scope-OrgID, for Mimir, Cortex and Thanos. Agents cannot change it.
