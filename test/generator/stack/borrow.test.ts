import { expect, it } from "vitest";
import { generate, validate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, shop } from "../../support/stacks.ts";

function repoWith({ shared_with = { bi: "read" }, entry = {}, link = {} } = {}) {
  const owner = shop("db");
  Object.assign(owner.components.db, {
    shared_with,
    namespace: "data",
    description: "owner's words",
  });
  const orders = {
    ref: "shop/db",
    attributes: { username: "analyst", password: "${BI_PASSWORD}" },
    ...entry,
  };
  const borrower = {
    components: { orders },
    links: fromMcp("stack_agent", { to: "orders/orders", ...link }),
  };
  return createRepo({ "stacks/shop.yaml": owner, "stacks/bi.yaml": borrower });
}

it("takes the owner's address and the linked part, and nothing else of that stack", async () => {
  const repo = repoWith();
  await generate({ root: repo.root, stacks: ["bi"] });
  expect(repo.json("generated/bi/access.json")).toMatchObject({
    credentials: [{ variable: "BI_PASSWORD" }],
    egress: [{ to: "orders", address: "${DB_HOST:-db.data.svc}:5432", namespace: "data" }],
    scopes: [{ scope: "orders/orders", kind: "database", name: "orders" }],
  });
  expect(JSON.stringify(repo.snapshot())).not.toMatch(/DB_PASSWORD|billing|CACHE_|owner's words/);
});

it.each([
  [{ shared_with: { other: "write" } }, "shop/db is not shared with bi."],
  [{ link: { access: "approve" } }, "shop/db is shared only for read."],
  [{ entry: { attributes: { host: "elsewhere" } } }, "host comes from shop/db."],
  [
    { entry: { attributes: { allow_functions: ["nextval"] } } },
    "allow_functions comes from shop/db.",
  ],
  [{ entry: { type: "mysql" } }, "type comes from shop/db."],
  [{ entry: { ref: "shop/dbb" } }, 'The stack shop owns no component "dbb".'],
  [{ entry: { ref: "bi/orders" } }, 'There is no other stack "bi".'],
  [{ shared_with: { bi: "all" } }, "The stack shop has errors."],
])("refuses %j", async (options, message) => {
  const { diagnostics } = await validate({ root: repoWith(options).root, stacks: ["bi"] });
  expect(diagnostics).toMatchObject([{ file: "stacks/bi.yaml", message }]);
});

async function borrowed(type, owners, own = {}) {
  const repo = createRepo({
    "stacks/owner.yaml": {
      components: { it: { type, attributes: owners, shared_with: { bi: "read" } } },
    },
    "stacks/bi.yaml": {
      components: { it: { ref: "owner/it", attributes: own } },
      links: fromMcp("it"),
    },
  });
  await generate({ root: repo.root, stacks: ["bi"] });
  const { components, credentials } = repo.json("generated/bi/access.json");
  return { ...components[0].attributes, credentials };
}

it.each([
  ["postgres", { ca_cert: "${CA}", database: "shop" }],
  ["valkey", { tls_server_name: "cache", database: 2 }],
  ["mongodb", { replica_set: "rs0", srv: true }],
  ["kafka", { sasl_mechanism: "scram-sha-512", tls: true }],
  ["grafana", { url: "https://g.watch.svc", ca_cert: "${CA}", org_id: 3 }],
])("inherits how to connect to %s", async (type, attributes) => {
  expect(await borrowed(type, attributes)).toMatchObject(attributes);
});

it("keeps TLS, and lends no credential, when the owner's TLS comes from a client certificate", async () => {
  const lent = await borrowed("postgres", {
    client_cert: "${CERT}",
    client_key: "${KEY}",
    username: "owner",
    password: "${P}",
  });
  expect(lent).toMatchObject({ tls: true, credentials: [] });
  expect(JSON.stringify(lent)).not.toMatch(/CERT|owner/);
});

it("lets a borrower name its own CA, but not turn TLS off that way", async () => {
  expect(await borrowed("postgres", { ca_cert: "${CA}" }, { ca_cert: "${MINE:-}" })).toMatchObject({
    ca_cert: "${MINE:-}",
    tls: true,
  });
});
