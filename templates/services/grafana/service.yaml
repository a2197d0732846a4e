version: 1
title: Grafana
category: dashboard
protocol: http
port: 3000
pod_ports: [3000]
prefix: grafana_
images: [grafana, grafana-oss, grafana-enterprise]
image_defaults:
  grafana:
    prefix: GF_SECURITY
    account: admin
    has_password: true
    port_variable: GF_SERVER_HTTP_PORT
    port_flags: [cfg:server.http_port, cfg:default.server.http_port]
    anonymous_variable: GF_AUTH_ANONYMOUS_ENABLED
keywords: [grafana, dashboard, panel, annotation, alert]
tested_against: >-
  Only a fake, checked against the Swagger document of Grafana 11.4. Its dashboards in schema v2 are
  written from Grafana's source.

attributes:
  org_id:
    type: integer
    inherited_default: true
    description: The organization, for a user who is in several. A token belongs to one already.

sub_components:
  folder:
    description: The dashboards and alert rules in one folder and its subfolders. Its name is the uid.
    nests: true
    pattern: "^[A-Za-z0-9_-]{1,40}$"

steps:
  - stage: alerts
    tool: get_alerts
    purpose: see what is firing, and since when.
