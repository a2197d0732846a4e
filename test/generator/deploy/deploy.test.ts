import { expect, it } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { agent, factory, task } from "../../extensions/tasks/stack.ts";
import { fromMcp, plan, render, shop } from "../../support/stacks.ts";

const manifest = (stack, name) => parse(render(stack)[`deploy/${name}.yaml`]);
const container = (stack) => manifest(stack, "deployment").spec.template.spec.containers[0];
const linking = (component) => ({ components: { it: component }, links: fromMcp("it") });
const inNamespace = (name) => ({
  namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": name } },
});

it("denies all egress, DNS too, for a stack with no links", () => {
  expect(manifest(shop(), "network-policy").spec).toMatchObject({
    policyTypes: ["Ingress", "Egress"],
    egress: [],
  });
});

it.each([
  [{ type: "valkey" }, inNamespace("it"), 6379],
  [
    { type: "valkey", namespace: "data", attributes: { port: "${P:-7000}" } },
    inNamespace("data"),
    7000,
  ],
  [{ type: "s3", attributes: { url: "https://p.watch.svc/x" } }, inNamespace("watch"), 443],
  [{ type: "prometheus", attributes: { url: "${URL}" } }, inNamespace("it"), 9090],
  [
    { type: "postgres", is_external: true, egress_cidrs: ["10.0.8.0/24"] },
    { ipBlock: { cidr: "10.0.8.0/24" } },
    5432,
  ],
])("opens DNS and one way to %j", (component, to, port) => {
  const [dns, ...rules] = manifest(linking(component), "network-policy").spec.egress;
  expect(dns.ports.map((each) => each.port)).toEqual([53, 53]);
  expect(rules).toEqual([{ to: [to], ports: [{ protocol: "TCP", port }] }]);
});

it("gives an external component with no cidrs a warning and no rule", () => {
  const stack = linking({ type: "postgres", is_external: true });
  expect(plan(stack).diagnostics).toMatchObject([{ fix: expect.stringContaining("egress_cidrs") }]);
  expect(manifest(stack, "network-policy").spec.egress).toEqual([]);
});

it.each([[[]], [null]])("refuses client_namespaces %j, which would let everyone in", (list) => {
  const components = { mcp: { type: "mcp", attributes: { client_namespaces: list } } };
  expect(plan({ components }).diagnostics).toMatchObject([
    { fix: expect.stringContaining("at least one item") },
  ]);
});

it("warns of a public host name on a component that is not marked external", () => {
  const { diagnostics } = plan(linking({ type: "valkey", attributes: { host: "a.example.com" } }));
  expect(diagnostics).toMatchObject([{ message: expect.stringContaining("looks external") }]);
});

it("hardens the pod, and mounts its secrets as files", () => {
  expect(manifest(shop("db"), "deployment").spec.template.spec).toMatchObject({
    enableServiceLinks: false,
    automountServiceAccountToken: false,
    securityContext: { runAsNonRoot: true },
    containers: [{ securityContext: { readOnlyRootFilesystem: true } }],
  });
  expect(container(shop("db")).env.map(({ name }) => name)).toEqual([
    "MCP_REQUIRED_VARIABLES",
    "DB_PASSWORD_FILE",
    "MCP_API_KEY_FILE",
    "DB_HOST",
  ]);
});

it("changes the image's tag with the bundle, and only then", () => {
  const { image } = container(shop("db"));
  expect(container(shop("db/orders")).image).not.toBe(image);
  expect(container({ ...shop("db"), description: "Other words." }).image).toBe(image);
});

it("labels every object for pruning, and keeps those labels out of what selects pods", () => {
  const serving = (attributes) => ({
    domain: "example.com",
    components: { mcp: { type: "mcp", attributes } },
  });
  const stacks = [
    serving({ replicas: 2, gateway: { type: "ingress" } }),
    serving({ gateway: { type: "apisix" } }),
    factory({ model: agent(), job: task("Look.") }),
  ];
  const objects = stacks
    .flatMap((stack) => Object.entries(render(stack)))
    .filter(([path]) => /^deploy\/(?!kustomization).*\.yaml$/.test(path))
    .flatMap(([, text]) => parseAllDocuments(text).map((document) => document.toJS()));
  expect(new Set(objects.map(({ kind }) => kind)).size).toBe(10);
  for (const { kind, metadata, spec = {} } of objects) {
    expect(metadata.labels, kind).toEqual({
      "app.kubernetes.io/managed-by": "gen-stack",
      "app.kubernetes.io/instance": "s-mcp",
    });
    expect(JSON.stringify(spec), kind).not.toMatch(/managed-by|\/instance/);
  }
});
