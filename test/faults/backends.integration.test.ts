import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { createCertificates } from "../support/certificates.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { overHttp } from "../support/raw-client.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";
import { BACKENDS } from "./backends.ts";
import { observe, startLoad } from "./load.ts";
import { freeze } from "./process-tree.ts";

const LIMITS = { timeout_seconds: 3, concurrent_calls: 12 };
const LIMIT_MS = LIMITS.timeout_seconds * 1000;
const LANES = 4;

let certificates;
let bystander;

beforeAll(async () => {
  certificates = await createCertificates();
  const { url } = await startFakeHttp(() => ({ status: "success", data: ["app"] }));
  bystander = { type: "loki", attributes: { url } };
});

describe.each(Object.keys(BACKENDS))("%s under load", (type) => {
  let backend;
  let server;
  let client;
  let load;
  let otherLoad;
  const read = () => observe(client, backend.tool, backend.input);
  const failuresOf = (calls) => calls.filter(({ failed }) => failed).map(({ reply }) => reply);
  const recovery = () => expect.poll(async () => failuresOf(await load.next(20))).toEqual([]);

  beforeAll(async () => {
    backend = await BACKENDS[type](certificates);
    const components = {
      mcp: { type: "mcp", attributes: { limits: LIMITS } },
      subject: { type, attributes: backend.attributes },
      bystander,
    };
    const stack = { components, links: fromMcp("subject", "bystander") };
    server = await serveHttp(await buildServer(stack, backend.files), backend.env);
    client = overHttp(server.url, server.key);
  });
  afterAll(async () => {
    server?.child.kill();
    await (backend?.stop?.() ?? backend?.process.stop("SIGKILL"));
  });

  beforeEach(async () => {
    await expect.poll(read).toMatchObject({ failed: false });
    load = startLoad(LANES, read);
    otherLoad = startLoad(1, () => observe(client, "loki_labels", {}));
    await recovery();
  });
  afterEach(() => Promise.all([load?.stop(), otherLoad?.stop()]));

  /** What must hold of every call, whatever the fault. */
  async function expectOrderlyRecovery() {
    await recovery();
    await Promise.all([load.stop(), otherLoad.stop()]);
    for (const { failed, reply, ms } of load.calls) {
      const retry = !(backend.misleading && reply.error?.includes(backend.misleading));
      expect(reply, reply.error).toMatchObject(failed ? { retry } : backend.expected);
      expect(ms).toBeLessThan(3 * LIMIT_MS);
    }
    expect(failuresOf(otherLoad.calls)).toEqual([]);
    expect(server.log().match(/^.*(unhandled error|fatal:|Warning:).*$/gm)).toBeNull();
  }

  async function expectOutage(fault) {
    await fault();
    const [calls] = await Promise.all([load.next(20), otherLoad.next(5)]);
    await backend.process.start();
    for (const { reply } of calls) {
      expect(reply.error).toContain("subject");
      expect(reply.error).not.toContain("did not answer within");
    }
    await expectOrderlyRecovery();
  }

  it("fails without waiting while it is dead, and recovers after a kill", () =>
    expectOutage(async () => {
      (await freeze(backend.process.pid()))("SIGKILL");
      await backend.process.stop("SIGKILL");
    }));

  it("recovers after an orderly restart", () =>
    expectOutage(() => backend.process.stop(backend.stopSignal ?? "SIGTERM")));

  it("times out while it hangs, refuses the overload at once, and recovers", async () => {
    const signal = await freeze(backend.process.pid());
    const [burst] = await Promise.all([
      Promise.all(Array.from({ length: 5 * LIMITS.concurrent_calls }, read)),
      otherLoad.next(5),
    ]).finally(() => signal("SIGCONT"));

    const refused = burst.filter(({ reply }) => reply.error?.includes("calls in flight"));
    const admitted = burst.filter((call) => !refused.includes(call));
    expect(admitted.length).toBeGreaterThan(0);
    expect(admitted.length).toBeLessThanOrEqual(LIMITS.concurrent_calls);
    for (const { ms } of refused) expect(ms).toBeLessThan(LIMIT_MS);
    for (const { reply, ms } of admitted) {
      expect(reply, reply.error).toMatchObject({ retry: true });
      expect(ms).toBeLessThan(3 * LIMIT_MS);
    }
    await expectOrderlyRecovery();
  });
});
