version: 1
title: Argo CD
aliases: [argo_cd]
category: delivery
protocol: https
host: argocd-server.{namespace}.svc.cluster.local
port: 443
pod_ports: [8080]
prefix: argocd_
images: [argocd]
keywords: [argocd, argo, gitops, sync, deploy]
tested_against: >-
  Only a fake, which enforces the generated policy and is checked against the Swagger document of
  Argo CD 3.5.

without_attributes: [username, password]

sub_components:
  project:
    description: The applications of one project.
    pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"

steps:
  - stage: changes
    tool: list_applications
    purpose: look for an application that synced just before it began, or is degraded.
