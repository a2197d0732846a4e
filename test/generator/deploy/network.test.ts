import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { isDirect } from "../../../templates/extensions/egress-proxy/bypass.ts";
import { accessOf, fromMcp, plan, render } from "../../support/stacks.ts";

const RANGE = ["10.0.8.0/24"];

const stackOf = (it, mcp = {}) => ({
  components: { it, mcp: { type: "mcp", ...mcp } },
  links: fromMcp("it"),
});
const rulesOf = (stack) => parse(render(stack)["deploy/network-policy.yaml"]).spec.egress;
const portsOf = ({ ports }) => ports.map(({ port }) => port);
const at = (type, url, more) => ({ type, attributes: { url }, ...more });
const directions = (before, after) =>
  compareAccess(accessOf(before), accessOf(after)).map(({ direction }) => direction);

it.each([
  [{ type: "kubernetes", egress_cidrs: RANGE }, [443, 6443]],
  [at("kubernetes", "https://eks.example.com", { egress_cidrs: RANGE }), [443]],
  [at("kubernetes", "https://10.0.8.1:16443", { egress_cidrs: RANGE }), [16443]],
  [{ type: "argocd", attributes: { token: "${T}" } }, [443, 8080]],
  [at("grafana", "http://grafana.watch.svc"), [80, 3000]],
  [at("prometheus", "http://prometheus-server"), [80, 9090]],
  [at("prometheus", "http://p.watch.svc:8481"), [8481]],
  [at("prometheus", "https://p.example.com", { is_external: true, egress_cidrs: RANGE }), [443]],
  [
    at("prometheus", "http://p.watch.svc", { egress_ports: ["no", "9091", 80] }),
    [80, 9091, "no"].sort(),
  ],
  [{ type: "valkey", attributes: { egress_ports: [7000] } }, [7000]],
])("opens the pods' ports for %j", (component, ports) => {
  expect(portsOf(rulesOf(stackOf(component))[1]).sort()).toEqual(ports.sort());
});

it("opens only the named pods, and only in their namespace", () => {
  const egress_pods = { "app.kubernetes.io/name": "cache", tier: "1" };
  expect(rulesOf(stackOf({ type: "valkey", egress_pods }))[1].to).toEqual([
    {
      namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": "it" } },
      podSelector: { matchLabels: egress_pods },
    },
  ]);
});

it("opens the DNS that the stack names", () => {
  const dns = { namespace: "openshift-dns", pods: { a: "b" }, cidrs: RANGE, ports: [5353] };
  expect(rulesOf(stackOf({ type: "valkey" }, { attributes: { dns } }))[0]).toEqual({
    to: [
      {
        namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": "openshift-dns" } },
        podSelector: { matchLabels: { a: "b" } },
      },
      { ipBlock: { cidr: RANGE[0] } },
    ],
    ports: ["UDP", "TCP"].map((protocol) => ({ protocol, port: 5353 })),
  });
});

it.each([
  [{ egress_ports: [] }, "at least one"],
  [{ egress_ports: [70000] }, "65535"],
  [{ egress_ports: ["80-90"] }, "65535"],
  [{ egress_pods: { app: "a b" } }, "label's value"],
  [{ egress_pods: { "a b": "c" } }, "label's key"],
  [{ egress_pods: { a: "b" }, egress_cidrs: RANGE }, "no effect"],
])("says what is wrong with %j", (keys, words) => {
  const { diagnostics } = plan(stackOf({ type: "valkey", ...keys }));
  expect(diagnostics.map(({ message, fix }) => message + fix)).toEqual([
    expect.stringContaining(words),
  ]);
});

it.each([
  [{}, { egress_ports: [6379, 6380] }],
  [{ egress_pods: { a: "b" } }, {}],
  [{ egress_pods: { a: "b", c: "d" } }, { egress_pods: { a: "b" } }],
])("widens from %j to %j, and narrows on the way back", (less, more) => {
  const [narrow, wide] = [less, more].map((keys) => stackOf({ type: "valkey", ...keys }));
  expect([directions(narrow, wide), directions(wide, narrow)]).toEqual([["widen"], ["narrow"]]);
});

describe("with a proxy", () => {
  const saas = at("prometheus", "https://p.example.com", { is_external: true });
  const through = (component, more) =>
    stackOf(component, {
      egress_cidrs: ["10.9.0.1/32"],
      attributes: { proxy: { url: "http://proxy.example.com:8888", ...more } },
    });

  it("opens the proxy in place of what lies behind it, and says so in access.json", () => {
    const stack = through(saas);
    expect(plan(stack).diagnostics).toEqual([]);
    expect(rulesOf(stack).slice(1)).toEqual([
      { to: [{ ipBlock: { cidr: "10.9.0.1/32" } }], ports: [{ protocol: "TCP", port: 8888 }] },
    ]);
    expect(accessOf(stack)).toMatchObject({
      proxy: { url: "http://proxy.example.com:8888" },
      egress: [{ to: "it", via: "the proxy" }, { to: "the proxy" }],
    });
    expect(directions(stackOf(saas), stack)).not.toContain("narrow");
  });

  it.each([
    [{ type: "prometheus" }, {}],
    [{ type: "postgres", egress_cidrs: RANGE, attributes: { host: "db.example.com" } }, {}],
    [{ ...saas, egress_cidrs: RANGE }, { no_proxy: "example.com" }],
    [{ ...saas, egress_cidrs: RANGE }, { no_proxy: "${NO_PROXY:-}" }],
  ])("keeps the rule of %j, which is or may be reached directly", (component, more) => {
    expect(rulesOf(through(component, more))).toHaveLength(3);
  });

  it("refuses a login in the proxy's URL", () => {
    const { diagnostics } = plan(through(saas, { url: "http://a:b@proxy.example.com" }));
    expect(diagnostics[0].message).toContain("has a password");
  });

  it.each([
    ["api.example.com", "example.com", true],
    ["api.example.com", "other, .EXAMPLE.com", true],
    ["example.com.", "*.example.com", true],
    ["badexample.com", "example.com", false],
    ["example.com", "example.com:8443", false],
    ["example.com", "example.com:443", true],
    ["10.1.2.3", "10.0.0.0/8", true],
    ["10.1.2.3", "10.0.0.0/,2.3,10.0.0.0/99", false],
    ["[fd00::1]", "fd00::/8", true],
    ["[fd00::1]", "[fd00::2]:443", false],
    ["a.example.com", "*", true],
    ["db.data.svc.cluster.local", "", true],
    ["db", "", true],
  ])("reaches %s directly under no_proxy %j: %s", (host, entries, direct) => {
    expect(isDirect(host, 443, entries)).toBe(direct);
  });
});
