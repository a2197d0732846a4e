import { afterAll, beforeAll, expect, it } from "vitest";
import { verify } from "../../../generator/index.ts";
import { startPostgres } from "../../support/backends/postgres.ts";
import { startValkey } from "../../support/backends/valkey.ts";
import { createCertificates } from "../../support/certificates.ts";
import { officialClient } from "../../support/clients.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp, shop } from "../../support/stacks.ts";

const env = {
  DB_HOST: "127.0.0.1",
  DB_PASSWORD: "db-secret",
  CACHE_HOST: "127.0.0.1",
  CACHE_PASSWORD: "cache-secret",
};
let postgres;
let valkey;
let built;
let client;

function stack(...links) {
  const file = shop(...links);
  file.components.db.attributes.port = postgres.port;
  file.components.cache.attributes.port = valkey.port;
  Object.assign(file.components, {
    web: { type: "frontend" },
    worker: { type: "worker" },
    reports: { type: "app" },
  });
  file.links.push(
    { from: "api", to: "cache" },
    { from: "web", to: "api" },
    { from: "worker", to: "cache/carts" },
    { from: "reports", to: "db/billing" },
  );
  return file;
}

const drift = async () =>
  (await client.call("detect_drift")).findings.map(
    ({ component, kind, detail }) => `${component} ${kind}: ${detail}`,
  );

beforeAll(async () => {
  [postgres, valkey] = await Promise.all([startPostgres(), startValkey()]);
  for (const name of ["orders", "billing", "unlinked"]) {
    await postgres.sql(`create database ${name}`);
    await postgres.sql(`create table ${name}_rows (id int)`, name);
  }
  built = await buildServer(stack("stack_agent", "db/orders", "db/billing", "cache/carts"));
  await postgres.applyGrant(built.repo.path("generated/s/grants/db.sql"), env);
  await valkey.applyGrant(built.repo.path("generated/s/grants/cache.sh"), env);
  client = await officialClient(built, { env });
});
afterAll(() => Promise.all([postgres.stop(), valkey.stop()]));

it("finds no drift under the generated grants, and shows only linked schemas", async () => {
  expect(await client.call("detect_drift")).toMatchObject({ status: "clean", checked: 2 });
  const dna = await client.read("stack://dna");
  expect(JSON.parse(dna).schemas).toContain("db: orders: public.orders_rows(id integer)");
  expect(dna).not.toMatch(/unlinked|-secret/);
});

it("leads a client that follows diagnose_component to a stopped Valkey and its dependents", async () => {
  await valkey.stop();
  const playbook = await client.prompt("diagnose_component", { component_name: "web" });
  const [, below, radius] = [...playbook.matchAll(/`(\w+)` with `(\{.*?\})`/g)].map(
    ([, tool, input]) => ({ tool, input: JSON.parse(input) }),
  );
  const failed = [];
  const suspects = [below.input.source];
  for (const source of suspects) {
    const { results } = await client.call(below.tool, { ...below.input, source });
    failed.push(...results.filter(({ status }) => status === "failed"));
    suspects.push(...results.filter(({ status }) => status !== "passed").map(({ name }) => name));
  }
  expect(failed).toMatchObject([
    { name: "cache", output: expect.stringMatching(/unreachable|connection/) },
  ]);
  const { results } = await client.call(radius.tool, { component: failed[0].name });
  expect(results.map(({ name }) => name).sort()).toEqual(["api", "web", "worker"]);
  expect(await drift()).toEqual([expect.stringMatching(/^cache down/)]);
  await valkey.start();
  await valkey.applyGrant(built.repo.path("generated/s/grants/cache.sh"), env);
});

it("shows an over-privileged account as drift, also in verify --live with no stack agent", async () => {
  const plain = await buildServer(stack("db/orders", "db/billing"));
  const live = async () =>
    (await verify({ root: plain.repo.root, live: true, env })).stacks[0].findings;
  expect(await live()).toEqual([]);
  await postgres.sql("grant delete on orders_rows to agent", "orders");
  const detail =
    "The account can write to db/orders, beyond its links: DELETE on public.orders_rows.";
  expect(await drift()).toEqual([`db excess_rights: ${detail}`]);
  expect(await live()).toEqual([`db: excess_rights: ${detail}`]);
  await postgres.sql("revoke delete on orders_rows from agent", "orders");
});

it("shows a dropped database as drift, and an undeclared one under a bare link", async () => {
  await postgres.sql("drop database billing with (force)");
  expect(await drift()).toContain(
    "db missing: The database billing is declared, but does not exist.",
  );
  const whole = await officialClient(await buildServer(stack("stack_agent", "db")), { env });
  expect((await whole.call("detect_drift")).findings).toContainEqual(
    expect.objectContaining({ kind: "undeclared", detail: expect.stringContaining("unlinked") }),
  );
});

it("shows a certificate near expiry as drift", async () => {
  const { ca, server } = await createCertificates({ days: 5 });
  const { url } = await startFakeHttp(() => ({ status: "success", data: {} }), server);
  const components = { metrics: { type: "prometheus", attributes: { url, ca_cert: "${CA}" } } };
  const own = await buildServer({ components, links: fromMcp("metrics", "stack_agent") });
  const { findings } = await (await officialClient(own, { env: { CA: ca.cert } })).call(
    "detect_drift",
  );
  expect(findings).toMatchObject([{ component: "metrics", kind: "certificate" }]);
});
