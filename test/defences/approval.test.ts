import { afterEach, expect, it, vi } from "vitest";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { Approvals } from "../../templates/runtime/pipeline/approval.ts";
import { WRITER } from "./in-process.ts";

const CALL = { caller: WRITER, tool: "notes_add", arguments: { id: 1, tags: { a: 1, b: 2 } } };

const replica = (stack = "s", env = { MCP_STATE_KEY: "shared-key" }) =>
  new Approvals(stack, new Environment(env));

/** The call as a client repeats it once a person has said yes. */
async function approved(approvals) {
  const { state } = await approvals.ask({ ...CALL, consent: {} }, "notes");
  return { ...CALL, consent: { state, accepted: true } };
}

afterEach(() => vi.useRealTimers());

it("accepts an approval for the same call, whatever the order of its keys", async () => {
  const approvals = replica();
  const call = { ...(await approved(approvals)), arguments: { tags: { b: 2, a: 1 }, id: 1 } };
  expect(await approvals.redeem(call)).toBe(true);
});

it.each([
  ["tool", { tool: "notes_delete" }],
  ["caller", { caller: { ...WRITER, name: "other" } }],
  ["argument", { arguments: { ...CALL.arguments, id: 2 } }],
  ["nested argument", { arguments: { id: 1, tags: { a: 1, b: 3 } } }],
])("refuses an approval for another %s", async (_what, change) => {
  const approvals = replica();
  const call = { ...(await approved(approvals)), ...change };
  await expect(approvals.redeem(call)).rejects.toThrow("another caller, tool or arguments");
});

it("refuses an approval from another stack that has the same key", async () => {
  const call = await approved(replica("staging"));
  await expect(replica("production").redeem(call)).rejects.toThrow("The approval is for another");
  expect(await replica("staging").redeem(call)).toBe(true);
});

it.each([
  ["with another key", { MCP_STATE_KEY: "one" }, { MCP_STATE_KEY: "two" }],
  ["when neither has a key", {}, {}],
])("refuses an approval from another server %s", async (_when, asking, redeeming) => {
  const call = await approved(replica("s", asking));
  await expect(replica("s", redeeming).redeem(call)).rejects.toThrow("not this server's");
});

it("remembers a used approval for as long as its signature holds", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const approvals = replica();
  const first = await approved(approvals);
  await approvals.redeem(first);
  vi.advanceTimersByTime(299_000);
  // Redeeming another one is what clears out the old ones.
  await approvals.redeem(await approved(approvals));
  await expect(approvals.redeem(first)).rejects.toThrow("already used");
});

it("refuses an approval that is more than five minutes old", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const approvals = replica();
  const call = await approved(approvals);
  vi.advanceTimersByTime(302_000);
  await expect(approvals.redeem(call)).rejects.toThrow("expired");
});
