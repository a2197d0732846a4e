import { beforeAll, describe, expect, it } from "vitest";
import * as tools from "../../../templates/services/kubernetes/tools.ts";
import { behavesAsHttpService, linkToFake, sentDuring } from "../../support/api-service.ts";
import { startFakeApi } from "../../support/backends/fake-api.ts";
import { API, COMPONENT, DB, LINKS, TOUR } from "./examples.ts";

// These tests need no cluster: they are about the connection, or about calls that never leave.
let api;
let linked;
let all;
let part;
let most;

beforeAll(async () => {
  api = await startFakeApi(() => ({ items: [] }));
  linked = await linkToFake(api, tools, COMPONENT, LINKS);
  ({ all, part, most } = linked);
});

behavesAsHttpService(() => ({ api, linked }), "kubectl_get", { kind: "pods" });

it("asks for a filter when a listing has no end", async () => {
  const items = Array(5000).fill({ metadata: { name: "a", namespace: "default" } });
  api.override = () => ({ items, metadata: { continue: "more" } });
  expect((await all.fail("kubectl_get", { kind: "cm" })).error).toContain("More than 20000");
});

it("asks again in smaller chunks when one is too large", async () => {
  const row = { cells: ["a"], object: { metadata: { name: "a", namespace: "default" } } };
  api.override = ({ query }, response) =>
    query.get("limit") > 20
      ? void response.end(Buffer.alloc(33 * 1024 * 1024))
      : { columnDefinitions: [{ name: "Name" }], rows: [row] };
  expect((await all.call("kubectl_get", { kind: "cm" })).items).toMatchObject([{ name: "a" }]);
});

it("says so when a proxy sends a list in place of a Table", async () => {
  api.override = () => ({ items: [{ metadata: { name: "a", namespace: "default" } }] });
  expect((await all.call("kubectl_get", { kind: "pods" })).warnings[0]).toContain("no Table");
});

it.each(TOUR.slice(0, -1))("%s passes on the API server's warnings", async (tool, input) => {
  api.override = (_, response) => {
    response.setHeader("warning", ['299 - "a \\"b\\", c"', '299 - "d"']);
    return { metadata: {}, items: [] };
  };
  expect((await all.call(tool, input)).warnings).toEqual(['a "b", c', "d"]);
});

it("reads a log with an account that may not read the pod", async () => {
  api.override = ({ path }, response) =>
    void response.writeHead(path.endsWith("/log") ? 200 : 403).end("started");
  expect((await all.call("kubectl_logs", { pod: "a" })).lines).toEqual(["started"]);
});

it("sends a write once when the connection is lost", async () => {
  api.override = ({ method }, response) => (method === "GET" ? {} : void response.destroy());
  const sent = await sentDuring(api, async () => {
    expect((await all.fail("kubectl_rollout_restart", API)).retry).toBe(false);
  });
  expect(sent.map(({ method }) => method)).toEqual(["GET", "PATCH"]);
});

describe("before any request", () => {
  it("refuses a custom resource by name, and lists the kinds", async () => {
    const { error, next } = await all.fail("kubectl_get", { kind: "certificates" });
    expect([error, next].join()).toMatch(/"certificates".*pods, services/);
  });

  it("refuses namespace together with all_namespaces", async () => {
    const input = { namespace: "shop", all_namespaces: true };
    expect((await all.fail("kubectl_events", input)).error).toContain("exclude each other");
  });

  it.each(["secrets", "Secret", "secrets.v1"])("refuses %s", async (kind) => {
    const sent = await sentDuring(api, async () => {
      for (const tool of ["kubectl_get", "kubectl_describe"]) {
        expect((await all.fail(tool, { kind, name: "keys" })).error).toBe(
          "Secrets are never read.",
        );
      }
    });
    expect(sent).toEqual([]);
  });

  it.each(["..", "../admin", "a?x=1", "a#b", "api-1/log"])("refuses the name %s", async (bad) => {
    const sent = await sentDuring(api, async () => {
      await all.fail("kubectl_describe", { kind: "pod", name: bad });
      await all.fail("kubectl_get", { kind: "pod", namespace: bad });
    });
    expect(sent).toEqual([]);
  });

  it("refuses every tool in another namespace", async () => {
    const sent = await sentDuring(api, async () => {
      for (const [tool, input] of TOUR) {
        for (const client of [part, most]) {
          const { error } = await client.fail(tool, { ...input, namespace: "vault" });
          expect(error).toContain('no access to namespace "vault"');
        }
      }
      await part.fail("kubectl_describe", { kind: "namespace", name: "vault" });
      await part.fail("kubectl_scale", { ...DB, replicas: 0 });
      await most.fail("kubectl_get", { kind: "nodes" });
    });
    expect(sent).toEqual([]);
  });
});
