import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { comparePolicy } from "../../../generator/access/diff/policy.ts";
import { POLICY_SCHEMA } from "../../../generator/access/policy/file.ts";
import { accessOf, shop } from "../../support/stacks.ts";

const committed = (stack) => JSON.parse(readFileSync(`generated/${stack}/access.json`, "utf8"));

/** What the example stacks leave out. */
function governed() {
  const stack = shop(
    {
      to: "db/orders",
      access: "approve",
      tables: { orders: ["id"] },
      expires: "2099-01-01T00:00:00Z",
      reason: "audit",
    },
    { to: "cache", access: "write" },
    { to: "cache/carts", deny: ["valkey_get"] },
    { to: "stack_agent", access: "write", shell: true },
  );
  stack.domain = "example.com";
  stack.components.db.queries = { one: { description: "One order.", sql: "select 1" } };
  stack.components.api.checks = { up: { http: "/health" } };
  stack.components.mcp = {
    type: "mcp",
    attributes: {
      api_keys: {
        bot: {
          key: "${BOT}",
          allow: ["valkey_*"],
          expires: "2099-01-01T00:00:00Z",
          reason: "trial",
        },
      },
      oidc: {
        issuer: "https://id.auth.svc",
        audience: "mcp",
        client_id: "a",
        client_secret: "${S}",
      },
      tracing: { endpoint: "http://otel.watch.svc:4318", token: "${T}" },
      rate_limit: { calls_per_minute: 10 },
      gateway: { type: "ingress", class: "nginx" },
      origins: ["https://a.example.com"],
      client_namespaces: ["agents"],
      tool_search: true,
      dns: { namespace: "openshift-dns", ports: [5353] },
      proxy: { url: "http://squid.net.svc:3128", no_proxy: "example.com" },
    },
  };
  return { ...accessOf(stack), policy: ["rule"], templates: [{ name: "flags", digest: "00" }] };
}

const FILES = {
  governed: governed(),
  everything: committed("everything"),
  watch: committed("watch"),
};

/** The path of every value in a JSON tree, with the value. */
function nodesOf(value, path = []) {
  const inside = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return [[path, value], ...inside.flatMap(([key, each]) => nodesOf(each, [...path, key]))];
}

function withValue(tree, [key, ...rest], value) {
  if (key === undefined) return value;
  return Object.assign(Array.isArray(tree) ? [...tree] : { ...tree }, {
    [key]: withValue(tree[key], rest, value),
  });
}

function another(value) {
  if (typeof value === "boolean") return !value;
  if (typeof value === "number") return value + 1;
  return value === null ? "write" : `${value}x`;
}

/** The tools of a large stack repeat one shape, so a few of them show as much. */
const abridged = (file) => ({
  ...file,
  tools: file.tools.filter((_, index) => file.tools.length < 30 || index % 9 === 0),
});

it.each(Object.keys(FILES))("has a finding for a change to any one leaf of %s", (name) => {
  const before = abridged(FILES[name]);
  const leaves = nodesOf(before).filter(
    ([path, value]) => !(value instanceof Object) && !/^(version|stack)$/.test(path[0]),
  );
  expect(leaves.length).toBeGreaterThan(200);
  const silent = leaves.filter(
    ([path, value]) => compareAccess(before, withValue(before, path, another(value))).length === 0,
  );
  expect(silent.map(([path]) => path.join("."))).toEqual([]);
});

it.each(Object.keys(FILES))(
  "widens on an unknown field in any mapping of %s, even beside a narrowing",
  (name) => {
    const before = abridged(FILES[name]);
    const narrowed = { ...before, limits: { ...before.limits, timeout_seconds: 1 } };
    expect(compareAccess(before, narrowed).map(({ direction }) => direction)).toEqual(["narrow"]);
    const mappings = nodesOf(before).filter(([, value]) => value?.constructor === Object);
    expect(mappings.length).toBeGreaterThan(50);
    const silent = mappings.filter(([path]) => {
      const findings = compareAccess(before, withValue(narrowed, [...path, "unheard_of"], ["a"]));
      return !findings.some(({ direction }) => direction === "widen");
    });
    expect(silent.map(([path]) => path.join("."))).toEqual([]);
  },
);

it("fills every field of access.json in one of these files", () => {
  const isFilled = (value) => value && value.length !== 0;
  const empty = Object.keys(FILES.governed).filter(
    (field) => !Object.values(FILES).some((file) => isFilled(file[field])),
  );
  expect(empty).toEqual([]);
});

/** For each key of a policy rule, a strict value and a looser one. */
const LOOSENINGS = {
  labels: [undefined, { env: "prod" }],
  types: [undefined, ["postgres"]],
  max_access: ["approve", "write"],
  require_confined: [true, false],
  require_expiry: [true, undefined],
  require_tls: [true, undefined],
  require_labels: [["env", "team"], ["env"]],
  deny_tools: [["a*", "b*"], ["a*"]],
  forbid: [["shell", "external"], ["external"]],
};

it.each(
  Object.keys(POLICY_SCHEMA.properties.policy.items.properties).filter((key) => key !== "name"),
)("widens when a rule's %s is loosened, and narrows when it is tightened", (key) => {
  const [strict, loose] = LOOSENINGS[key].map((value) => [{ name: "r", [key]: value }]);
  expect(comparePolicy(strict, loose)).toMatchObject([{ direction: "widen" }]);
  expect(comparePolicy(loose, strict)).toMatchObject([{ direction: "narrow" }]);
});
