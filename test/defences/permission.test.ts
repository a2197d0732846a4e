import { afterEach, describe, expect, it, vi } from "vitest";
import { hasExpired } from "../../templates/runtime/define/expiry.ts";
import { load, READER, tool, WRITER } from "./in-process.ts";

afterEach(() => vi.useRealTimers());

it("refuses a tool that a caller is both allowed and denied", async () => {
  const { call } = await load({ tools: [tool("notes_list", "read"), tool("notes_get", "read")] });
  const caller = { ...WRITER, allow: ["notes_*"], deny: ["notes_get"] };
  expect((await call("notes_list", { caller })).outcome).toBe("ok");
  expect((await call("notes_get", { caller })).outcome).toBe("refused");
});

describe("a read tool that can also run commands", () => {
  const handler = (_input, { permitWrite }) => permitWrite().then(() => ({ ran: true }));
  const tools = [tool("notes_check", "read", { commands: true, handler })];
  const link = { shell: true };

  it("runs none for a caller that may only read", async () => {
    const { call } = await load({ tools, link });
    expect((await call("notes_check")).text).toBe('{"ran":true}');
    expect((await call("notes_check", { caller: READER })).text).toContain("may only read");
  });

  it.each([
    ["true", true],
    ["false", undefined],
  ])("with the write switch at %s has shell: %s", async (MCP_NOTES_WRITE_ACCESS, shell) => {
    const { runtime } = await load({ tools, link, env: { MCP_NOTES_WRITE_ACCESS } });
    expect(runtime.registry.instances[0].links[0].shell).toBe(shell);
  });
});

describe("an expiry", () => {
  const expires = "2030-01-01T00:00:00Z";

  it("ends a link at its very moment, with no timer to say so", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.parse(expires) - 1 });
    const { call } = await load({ tools: [tool("notes_list", "read")], link: { expires } });
    expect((await call("notes_list")).outcome).toBe("ok");
    vi.setSystemTime(expires);
    expect((await call("notes_list")).outcome).toBe("refused");
  });

  it.each(["next week", ""])("has passed if it is %j, which is no time", (text) => {
    expect(hasExpired({ expires: text }, 0)).toBe(true);
  });
});
