import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createIdentify } from "../../templates/runtime/transports/http-identity.ts";
import { checkHost, checkOrigin } from "../../templates/runtime/transports/http-origin.ts";
import { tempFolder } from "../support/repo.ts";
import { load } from "./in-process.ts";

const config = { hosts: ["mcp.example.com"], origins: ["https://app.example.com"] };

describe("the Host header", () => {
  const check = (host) => () => checkHost({ headers: { host } }, config);

  it.each(["mcp.example.com", "MCP.example.com.:8443", "localhost:8080", "[::1]:8080"])(
    "may be %s",
    (host) => expect(check(host)).not.toThrow(),
  );

  it.each([
    "mcp.example.com.other.test",
    "mcp.example.community",
    "other-mcp.example.com",
    "sub.mcp.example.com",
    "mcp.example",
    "localhost.other.test",
    "127.0.0.1.other.test",
    "notlocalhost",
    undefined,
  ])("may not be %s", (host) => expect(check(host)).toThrow("This Host is not allowed"));
});

describe("the Origin header", () => {
  const check = (origin) => () => checkOrigin({ headers: { origin } }, { setHeader() {} }, config);

  it.each(["https://app.example.com", "http://localhost:6274"])("may be %s", (origin) =>
    expect(check(origin)).not.toThrow(),
  );

  it.each([
    "https://app.example.com.other.test",
    "https://app.example.com:8443",
    "http://app.example.com",
    "https://app.example",
    "http://localhost.other.test",
    "http://127.0.0.1.other.test",
    "null",
    "",
  ])("may not be %j", (origin) => expect(check(origin)).toThrow("This Origin is not allowed"));
});

describe("a key", () => {
  const KEY = "long-key-".repeat(10);
  async function identifier(options) {
    const identify = createIdentify((await load(options)).runtime);
    return (key) => identify({ headers: { authorization: `Bearer ${key}` } });
  }

  it.each([
    ["without its last character", KEY.slice(0, -1)],
    ["with another last character", `${KEY.slice(0, -1)}x`],
    ["with more after it", `${KEY}x`],
    ["in another case", KEY.toUpperCase()],
  ])("is refused %s", async (_how, presented) => {
    const identify = await identifier({ env: { MCP_API_KEY: KEY } });
    expect(await identify(KEY)).toMatchObject({ name: "api_key" });
    await expect(identify(presented)).rejects.toMatchObject({ status: 401 });
  });

  it("is refused once a rotation has given it to two callers", async () => {
    const file = join(tempFolder(), "key");
    writeFileSync(file, "its-own-key");
    const identify = await identifier({
      keys: [{ name: "admin", access: "write", variable: "ADMIN_KEY" }],
      env: { MCP_API_KEY: KEY, ADMIN_KEY_FILE: file },
    });
    expect(await identify("its-own-key")).toMatchObject({ name: "admin" });
    writeFileSync(file, KEY);
    await expect(identify(KEY)).rejects.toMatchObject({ status: 401 });
  });
});
