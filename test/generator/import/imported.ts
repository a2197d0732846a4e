import { parse } from "yaml";
import { importStack } from "../../../generator/commands/import/import.ts";
import { createRepo } from "../../support/repo.ts";

/** Imports the named files, by default the first, as the stack `s`. */
export async function imported(files, names = Object.keys(files).slice(0, 1), options = {}) {
  const repo = createRepo(files);
  const report = await importStack({
    root: repo.root,
    files: names.map(repo.path),
    name: "s",
    ...options,
  });
  const text = repo.read("stacks/s.yaml");
  const { components, links } = parse(text);
  return { ...report, repo, text, components, links: links.map(({ from, to }) => `${from} ${to}`) };
}

export function fromCompose(services, others = {}) {
  return imported({ "compose.yaml": { services }, ...others });
}

export const COMPOSE = `
x-common: &common
  restart: always
  depends_on: [cache]
services:
  api:
    <<: *common
    build: .
    ports: ["8000:8000"]
    environment:
      DATABASE_URL: postgres://shop:\${DB_PASSWORD}@db:5432/orders
      KAFKA_BROKERS: broker:9092
      EVENTS_TOPIC: order-events
      S3_ENDPOINT: http://files:9000
      S3_BUCKET: invoices
  worker:
    extends: api
    ports: !reset []
  db:
    image: postgres:17
    ports: ["\${DB_PORT:-5433}:5432"]
    environment:
      - POSTGRES_USER=shop
      - POSTGRES_PASSWORD=\${DB_PASSWORD}
      - POSTGRES_DB=orders
  cache:
    image: redis:7
    command: redis-server --requirepass hunter2-cache
    ports: [{ target: 6379, published: 6380 }]
  broker:
    image: apache/kafka
    ports: ["29092:29092"]
    environment:
      KAFKA_ADVERTISED_LISTENERS: IN://broker:9092,OUT://localhost:29092
  files:
    image: quay.io/minio/minio
    ports: ["127.0.0.1:9090:9000"]
    environment: { MINIO_ROOT_USER: admin, MINIO_ROOT_PASSWORD: hunter2-files }
`;

export const MANIFESTS = `
apiVersion: apps/v1
kind: Deployment
metadata: { name: api, namespace: shop }
spec:
  template:
    metadata: { labels: { app: api } }
    spec:
      containers:
        - name: api
          image: example.com/api
          envFrom: [{ configMapRef: { name: api } }, { secretRef: { name: bus-default-user } }]
          env:
            - { name: CACHE, value: cache.data }
            - { name: CACHE_URL, value: "redis://$(CACHE):6400" }
            - { name: OTHER_HOST, value: cache }
        - { name: proxy, image: envoyproxy/envoy }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: api, namespace: shop }
data: { PGHOST: pg-rw.data.svc, PGDATABASE: billing }
---
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: { name: cache, namespace: data }
    spec:
      template:
        metadata: { labels: { app: cache } }
        spec:
          containers:
            - image: valkey/valkey:8
              args: [--requirepass, $(PASS)]
              ports: [{ name: main, containerPort: 6379 }]
              env: [{ name: PASS, valueFrom: { secretKeyRef: { name: cache, key: pass } } }]
  - apiVersion: v1
    kind: Service
    metadata: { name: cache, namespace: data }
    spec: { selector: { app: cache }, ports: [{ port: 6400, targetPort: main }] }
  - apiVersion: v1
    kind: Secret
    metadata: { name: cache, namespace: data }
    stringData: { pass: hunter2 }
---
apiVersion: postgresql.cnpg.io/v1
kind: Cluster
metadata: { name: pg, namespace: data }
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata: { name: b, namespace: data }
spec: { name: billing, cluster: { name: pg } }
---
apiVersion: rabbitmq.com/v1beta1
kind: RabbitmqCluster
metadata: { name: bus, namespace: shop }
---
apiVersion: rabbitmq.com/v1beta1
kind: Queue
metadata: { name: q, namespace: shop }
spec: { name: mails, vhost: shop, rabbitmqClusterReference: { name: bus } }
---
apiVersion: batch/v1
kind: CronJob
metadata: { name: backup, namespace: data }
spec: { jobTemplate: { spec: { template: { spec: { containers: [{ image: postgres }] } } } } }
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: { name: front, namespace: shop }
`;
