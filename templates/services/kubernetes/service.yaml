version: 1
title: Kubernetes
category: platform
protocol: https
host: kubernetes.default.svc
port: 443
pod_ports: [6443]
prefix: kubectl_
images: [kube-apiserver]
keywords: [kubernetes, kubectl, k8s, pod, deploy, namespace]
service_account: true
tested_against: >-
  The API server and controllers of Kubernetes 1.34, with the generated RBAC and a service account's
  token, and compared with kubectl. No pod ran, and logs came from a stand-in for the kubelet.

without_attributes: [username, password]
attributes:
  kubeconfig:
    type: string
    gives_address: true
    description: >-
      The path of a kubeconfig, such as ~/.kube/config, or a list as in KUBECONFIG. It gives the
      address and the login.
  context:
    type: string
    description: "The kubeconfig's context to use. Default: its current-context."
  allow_exec:
    type: boolean
    runs_programs: true
    description: true lets the server run the kubeconfig's exec plugin, which may be any program.
  service_account_dir:
    type: string
    description: >-
      The folder with token and ca.crt, used when there is no token or client_cert. Default: the
      pod's own, for the in-cluster address only.

sub_components:
  namespace:
    description: The objects in one namespace.
    pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"

steps:
  - stage: workloads
    tool: get
    purpose: list the pods in the namespace of the suspect, and look for restarts and pods that are not ready.
  - stage: changes
    tool: events
    purpose: look for rollouts, evictions, failed probes and OOM kills just before it began.
  - stage: logs
    tool: logs
    purpose: read the end of the log of a failing pod, and of its previous container if it restarted.
