# The types that have no tools, and the links that may join two categories.
# `images` holds the last part, or the last two parts, of the image names that identify a type.

links:
  app: [any]
  gateway: [any]
  mesh: [any]
  platform: [any]
  delivery: [any]
  workflow: [any]
  pipeline: [any]
  collector: [any]
  metrics: [any]
  dashboard: [any]
  ai: [any]
  identity: [app, database, cache, coordination, identity, secrets, mail, queue, collector, tracing]
  secrets: [database, storage, coordination, identity, secrets, platform, collector]
  database: [database, storage, queue, coordination, identity, secrets, collector]
  search: [search, storage, coordination, queue, identity, secrets, collector]
  cache: [cache, coordination, secrets]
  queue: [queue, coordination, storage, database, identity, secrets, collector]
  storage: [storage, database, cache, queue, coordination, identity, secrets, collector]
  coordination: [coordination, storage, secrets]
  logs: [logs, storage, cache, database, queue, coordination, alerting, metrics, collector, tracing]
  tracing: [tracing, storage, cache, database, search, queue, metrics, collector]
  alerting: [alerting, app, mail, database, metrics, logs, queue]
  mail: [mail, database, storage]

types:
  app: { title: Application, category: app, port: 8080 }
  worker: { title: Background worker, category: app, port: 8080 }
  frontend: { title: Web front end, category: app, port: 3000 }
  external_api: { title: Third-party API, category: app, port: 443 }

  apisix: { title: Apache APISIX, category: gateway, port: 9080, images: [apisix] }
  caddy: { title: Caddy, category: gateway, port: 80, images: [caddy] }
  envoy: { title: Envoy, category: gateway, port: 10000, images: [envoy] }
  haproxy: { title: HAProxy, category: gateway, port: 80, images: [haproxy] }
  kong: { title: Kong, category: gateway, port: 8000, images: [kong, kong-gateway] }
  nginx:
    { title: NGINX, category: gateway, port: 80, images: [nginx, nginx-unprivileged, openresty] }
  traefik: { title: Traefik, category: gateway, port: 80, images: [traefik] }
  varnish: { title: Varnish, category: gateway, port: 80, images: [varnish] }
  istio: { title: Istio, category: mesh, port: 15012, images: [istio/pilot] }
  linkerd: { title: Linkerd, category: mesh, port: 8086, images: [linkerd/controller] }

  authelia: { title: Authelia, category: identity, port: 9091, images: [authelia] }
  authentik: { title: authentik, category: identity, port: 9000, images: [goauthentik/server] }
  dex: { title: Dex, category: identity, port: 5556, images: [dex] }
  keycloak: { title: Keycloak, category: identity, port: 8080, images: [keycloak] }
  oauth2_proxy: { title: OAuth2 Proxy, category: identity, port: 4180, images: [oauth2-proxy] }
  openldap: { title: OpenLDAP, category: identity, port: 389, images: [openldap] }
  zitadel: { title: ZITADEL, category: identity, port: 8080, images: [zitadel] }
  openbao: { title: OpenBao, category: secrets, port: 8200, images: [openbao] }
  vault: { title: Vault, category: secrets, port: 8200, images: [vault] }

  cassandra: { title: Apache Cassandra, category: database, port: 9042, images: [cassandra] }
  cockroachdb: { title: CockroachDB, category: database, port: 26257, images: [cockroach] }
  couchdb: { title: Apache CouchDB, category: database, port: 5984, images: [couchdb] }
  influxdb: { title: InfluxDB, category: database, port: 8086, images: [influxdb] }
  mssql: { title: SQL Server, category: database, port: 1433, images: [mssql/server] }
  neo4j: { title: Neo4j, category: database, port: 7687, images: [neo4j] }
  pgbouncer: { title: PgBouncer, category: database, port: 6432, images: [pgbouncer] }
  scylladb: { title: ScyllaDB, category: database, port: 9042, images: [scylla] }
  memcached: { title: Memcached, category: cache, port: 11211, images: [memcached] }

  chroma: { title: Chroma, category: search, port: 8000, images: [chroma] }
  elasticsearch: { title: Elasticsearch, category: search, port: 9200, images: [elasticsearch] }
  meilisearch: { title: Meilisearch, category: search, port: 7700, images: [meilisearch] }
  milvus: { title: Milvus, category: search, port: 19530, images: [milvus] }
  opensearch: { title: OpenSearch, category: search, port: 9200, images: [opensearch] }
  qdrant: { title: Qdrant, category: search, port: 6333, images: [qdrant] }
  solr: { title: Apache Solr, category: search, port: 8983, images: [solr] }
  typesense: { title: Typesense, category: search, port: 8108, images: [typesense] }
  weaviate: { title: Weaviate, category: search, port: 8080, images: [weaviate] }

  activemq:
    {
      title: Apache ActiveMQ,
      category: queue,
      port: 61616,
      images: [activemq-artemis, activemq-classic],
    }
  mosquitto: { title: Eclipse Mosquitto, category: queue, port: 1883, images: [eclipse-mosquitto] }
  nats: { title: NATS, category: queue, port: 4222, images: [nats] }
  pulsar: { title: Apache Pulsar, category: queue, port: 6650, images: [pulsar] }
  consul: { title: Consul, category: coordination, port: 8500, images: [consul] }
  etcd: { title: etcd, category: coordination, port: 2379, images: [etcd] }
  zookeeper:
    {
      title: Apache ZooKeeper,
      category: coordination,
      port: 2181,
      images: [zookeeper, cp-zookeeper],
    }
  nfs: { title: NFS, category: storage, port: 2049 }
  registry: { title: Container registry, category: storage, port: 5000, images: [registry] }

  debezium: { title: Debezium, category: pipeline, port: 8083, images: [debezium/connect] }
  flink: { title: Apache Flink, category: pipeline, port: 8081, images: [flink] }
  kafka_connect:
    { title: Kafka Connect, category: pipeline, port: 8083, images: [cp-kafka-connect] }
  schema_registry:
    { title: Schema Registry, category: pipeline, port: 8081, images: [cp-schema-registry] }
  spark: { title: Apache Spark, category: pipeline, port: 7077, images: [spark] }
  trino: { title: Trino, category: pipeline, port: 8080, images: [trino] }
  airflow: { title: Apache Airflow, category: workflow, port: 8080, images: [airflow] }
  n8n: { title: n8n, category: workflow, port: 5678, images: [n8n] }
  temporal:
    {
      title: Temporal,
      category: workflow,
      port: 7233,
      images: [temporalio/server, temporalio/auto-setup],
    }

  alloy: { title: Grafana Alloy, category: collector, port: 12345, images: [alloy] }
  fluent_bit: { title: Fluent Bit, category: collector, port: 2020, images: [fluent-bit] }
  fluentd: { title: Fluentd, category: collector, port: 24224, images: [fluentd] }
  logstash: { title: Logstash, category: collector, port: 5044, images: [logstash] }
  node_exporter: { title: Node exporter, category: collector, port: 9100, images: [node-exporter] }
  otel_collector:
    title: OpenTelemetry Collector
    category: collector
    port: 4317
    images: [opentelemetry-collector, opentelemetry-collector-contrib]
  promtail: { title: Promtail, category: collector, port: 9080, images: [promtail] }
  vector: { title: Vector, category: collector, port: 8686, images: [vector] }
  jaeger:
    { title: Jaeger, category: tracing, port: 16686, images: [jaeger, jaegertracing/all-in-one] }
  tempo: { title: Grafana Tempo, category: tracing, port: 3200, images: [tempo] }
  zipkin: { title: Zipkin, category: tracing, port: 9411, images: [zipkin] }
  alertmanager: { title: Alertmanager, category: alerting, port: 9093, images: [alertmanager] }
  kibana:
    { title: Kibana, category: dashboard, port: 5601, images: [kibana, opensearch-dashboards] }
  metabase: { title: Metabase, category: dashboard, port: 3000, images: [metabase] }
  superset: { title: Apache Superset, category: dashboard, port: 8088, images: [superset] }

  cert_manager:
    { title: cert-manager, category: platform, port: 9402, images: [cert-manager-controller] }
  flagd: { title: flagd, category: platform, port: 8013, images: [flagd] }
  flux: { title: Flux, category: delivery, port: 9090, images: [fluxcd/source-controller] }
  gitea: { title: Gitea, category: delivery, port: 3000, images: [gitea, forgejo] }
  gitlab: { title: GitLab, category: delivery, port: 80, images: [gitlab-ce, gitlab-ee] }
  jenkins: { title: Jenkins, category: delivery, port: 8080, images: [jenkins] }
  litellm: { title: LiteLLM, category: ai, port: 4000, images: [litellm] }
  ollama: { title: Ollama, category: ai, port: 11434, images: [ollama] }
  vllm: { title: vLLM, category: ai, port: 8000, images: [vllm-openai] }
  smtp: { title: Mail server, category: mail, port: 25, images: [mailpit, mailhog, postfix] }
