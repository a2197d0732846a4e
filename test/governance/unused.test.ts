import { expect, it } from "vitest";
import { parse } from "yaml";
import { CHAIN_START, seal } from "../../templates/runtime/pipeline/audit-chain.ts";
import { createRepo } from "../support/repo.ts";
import { accessOf, shop } from "../support/stacks.ts";

const EXPIRES = "2099-01-01T00:00:00Z";

function stack() {
  const file = shop(
    { to: "db/orders", access: "write", expires: EXPIRES, reason: "A: backfill" },
    "db/billing",
    "cache",
    { to: "cache/carts", access: "write" },
    "metrics",
  );
  file.components.mcp = {
    type: "mcp",
    attributes: { api_keys: { busy: { key: "${BUSY}" }, idle: { key: "${IDLE}" } } },
  };
  return file;
}

function logOf(...calls) {
  const records = calls.map(([tool, instance, input, more], index) => {
    const time = `2026-03-0${index + 1}T00:00:00.000Z`;
    return JSON.stringify({
      version: 1,
      time,
      stack: "s",
      caller: "busy",
      tool,
      instance,
      outcome: "ok",
      arguments: input,
      ...more,
    });
  });
  return seal(records, CHAIN_START).lines;
}

const LOG = logOf(
  ["pg_query", "db", { database: "orders", sql: "select 1" }],
  ["valkey_get", "cache", { key: "session:1" }],
  ["pg_query", "db", { database: "billing" }, { outcome: "refused" }],
  ["prom_query", "metrics", {}, { stack: "another" }],
);

const unused = (log, ...flags) =>
  createRepo({ "stacks/s.yaml": stack(), "audit.jsonl": log }).cli([
    "audit",
    "audit.jsonl",
    "--unused",
    "s",
    ...flags,
  ]);

it("lists the links, tools and keys that the log never used, with its period", async () => {
  const report = JSON.parse((await unused(LOG, "--json")).stdout).unused;
  expect(report).toMatchObject({
    period: { from: "2026-03-01T00:00:00.000Z", to: "2026-03-03T00:00:00.000Z" },
    links: ["cache/carts", "db/billing", "metrics"],
    keys: ["idle"],
  });
  expect(report.tools.find(({ link }) => link === "db/orders").tools).toContain("pg_execute");
});

it("prints links that keep what was used and its term, and hand no scope to a broader link", async () => {
  const { stdout } = await unused(LOG);
  const { links } = parse(stdout.slice(stdout.indexOf("links:\n")));
  const access = accessOf({ ...stack(), links });
  expect(access.tools.map(({ name, grants }) => [name, grants])).toEqual([
    ["pg_query", [{ scope: "db/orders", access: "read" }]],
    ["valkey_get", [{ scope: "cache", access: "read", except: ["cache/carts"] }]],
  ]);
  expect(access.links).toContainEqual({
    scope: "db/orders",
    expires: EXPIRES,
    reason: "A: backfill",
  });
});

it("counts each link that a call may have used", async () => {
  const report = JSON.parse(
    (await unused(logOf(["pg_list_databases", "db", {}]), "--json")).stdout,
  ).unused;
  expect(report.links).toEqual(["cache", "cache/carts", "metrics"]);
});

it("does not call everything unused in a log with no call, or pass a broken one", async () => {
  expect(await unused(LOG, "--since", "2030-01-01T00:00:00Z")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no call of s"),
  });
  const cut = LOG.split("\n").toSpliced(1, 1).join("\n");
  expect(await unused(cut)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("chain is broken"),
  });
});
