import { expect, it } from "vitest";
import { imported, MANIFESTS } from "./imported.ts";

const shop = () => imported({ "all.yaml": MANIFESTS });

it("types workloads by their main container, and operators' resources by their kind", async () => {
  const { components, diagnostics } = await shop();
  expect(diagnostics).toEqual([]);
  expect(Object.values(components).map(({ type, namespace }) => `${type} ${namespace}`)).toEqual([
    "app shop",
    "valkey data",
    "cnpg data",
    "rabbitmq shop",
    "worker data",
  ]);
});

it("infers links through ConfigMaps, $(NAME) and an operator's Secret", async () => {
  const { links, readable } = await shop();
  expect(readable).toEqual(["cache", "pg/app", "pg/billing", "bus/mails"]);
  expect(links.slice(readable.length).sort()).toEqual(["api bus", "api cache", "api pg/billing"]);
});

it("reaches a workload through its Service, and points to the Secret without copying it", async () => {
  const { components, variables, text } = await shop();
  expect(components.cache.attributes).toEqual({
    host: "cache.data.svc.cluster.local",
    port: 6400,
    password: "${CACHE_PASSWORD}",
  });
  expect(variables[0]).toEqual({ name: "CACHE_PASSWORD", origin: "pass in the Secret cache" });
  expect(text).not.toContain("hunter2");
});

it("keeps a queue in its virtual host", async () => {
  const { mails } = (await shop()).components.bus.sub_components;
  expect(mails).toEqual({ type: "queue", attributes: { vhost: "shop" } });
});

it.each(["true", "True", "yes"])("trusts Strimzi's CA for a listener with tls: %s", async (tls) => {
  const text = `apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata: { name: k }
spec: { kafka: { listeners: [{ type: internal, port: 9093, tls: ${tls} }] } }`;
  const { components } = await imported({ "k.yaml": text });
  expect(components.k.attributes).toMatchObject({ port: 9093, ca_cert: "${K_CA_CERT}" });
});

it("does not resolve a short name across namespaces", async () => {
  const { links } = await imported({ "all.yaml": MANIFESTS.replace("cache.data }", "cache }") });
  expect(links).not.toContain("api cache");
});

it("lists the resources that it left out, and does not link a server with no Service", async () => {
  const text = MANIFESTS.replace("selector: { app: cache }", "selector: { app: gone }");
  const { notes, readable } = await imported({ "all.yaml": text });
  expect(readable).not.toContain("cache");
  expect(notes.join("\n")).toMatch(
    /Service cache selects no.*Ingress front.*cache has no Service/s,
  );
});

it.each([
  [{ port: 80, targetPort: 9090 }, {}, 80, [9090]],
  [{ port: 9090, targetPort: "auth" }, {}, 9090, [8443]],
  [{ port: 9090 }, {}, 9090, undefined],
  [{ port: 80, targetPort: 9090 }, { clusterIP: "None" }, 9090, undefined],
])("records the pods behind the Service port %j %j", async (port, more, reached, egress_ports) => {
  const labels = { "app.kubernetes.io/name": "metrics", tier: "true" };
  const containers = [
    { name: "metrics", image: "prom/prometheus" },
    { name: "guard", image: "guard", ports: [{ name: "auth", containerPort: 8443 }] },
  ];
  const items = [
    { kind: "Pod", metadata: { name: "metrics", labels }, spec: { containers } },
    {
      kind: "Service",
      metadata: { name: "m" },
      spec: { selector: labels, ports: [port], ...more },
    },
  ].map((item) => JSON.stringify({ apiVersion: "v1", ...item }));
  const { components, diagnostics } = await imported({ "all.yaml": items.join("\n---\n") });
  const { attributes, ...metrics } = components.metrics;
  expect([new URL(attributes.url).port || "80", diagnostics]).toEqual([`${reached}`, []]);
  expect([metrics.egress_ports, metrics.egress_pods]).toEqual([egress_ports, labels]);
});
