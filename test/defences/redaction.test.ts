import { afterEach, describe, expect, it, vi } from "vitest";
import { Redactor } from "../../templates/runtime/environment/redactor.ts";
import { startServer } from "../../templates/runtime/start.ts";
import { load, tool } from "./in-process.ts";

// No two of its encodings are alike, so none of them can stand in for another.
const SECRET = 'a "b"/c\\~~~???>>>:';
const bytes = Buffer.from(SECRET);

function redactorOf(secret) {
  const redactor = new Redactor();
  redactor.add(secret);
  return redactor;
}

describe.each([
  ["as it is", SECRET],
  ["JSON-escaped", String.raw`a \"b\"/c\\~~~???>>>:`],
  ["URL-encoded", "a%20%22b%22%2Fc%5C~~~%3F%3F%3F%3E%3E%3E%3A"],
  ["URL-encoded in lower case", "a%20%22b%22%2fc%5c~~~%3f%3f%3f%3e%3e%3e%3a"],
  ["form-encoded", "a+%22b%22%2Fc%5C%7E%7E%7E%3F%3F%3F%3E%3E%3E%3A"],
  ["in base64", bytes.toString("base64")],
  ["in base64url", bytes.toString("base64url")],
  ["in hex", bytes.toString("hex")],
  ["in upper-case hex", bytes.toString("hex").toUpperCase()],
])("a credential %s", (_how, form) => {
  it("is redacted in text", () => {
    expect(redactorOf(SECRET).text(`(${form}) (${form})`)).toBe("([redacted]) ([redacted])");
  });

  it("is redacted in a JSON value", () => {
    expect(redactorOf(SECRET).json(JSON.stringify([form]))).toBe('["[redacted]"]');
  });
});

it("redacts a credential in text that was JSON-escaped twice", () => {
  const twice = String.raw`a \\\"b\\\"/c\\\\~~~???>>>:`;
  expect(redactorOf(SECRET).text(twice)).toBe("[redacted]");
  expect(redactorOf(SECRET).json(JSON.stringify([twice]))).toBe('["[redacted]"]');
});

// What comes before a password, as in Basic authentication, shifts its base64 by 0, 1 or 2 bytes.
it.each(
  ["base64", "base64url"].flatMap((encoding) =>
    ["ab:", "abc:", "abcd:"].map((before) => [encoding, before]),
  ),
)("redacts a credential that is in %s after %j", (encoding, before) => {
  const encoded = Buffer.from(`${before}${SECRET}!`).toString(encoding);
  expect(redactorOf(SECRET).text(encoded)).toMatch(/^.{4,7}\[redacted\].{1,5}$/);
});

it("redacts the base64 of a credential that is too short to look for in parts", () => {
  expect(redactorOf("pw12").text(`(${btoa("pw12")})`)).toBe("([redacted])");
});

it("leaves nothing of a credential that starts with another", () => {
  const redactor = redactorOf("first-part");
  redactor.add("first-part-and-more");
  expect(redactor.text("first-part-and-more")).toBe("[redacted]");
});

describe("an error that quotes a credential", () => {
  const env = { NOTES_TOKEN: "token-of-the-notes" };
  const failing = (message) => {
    const handler = () => Promise.reject(new Error(message));
    return load({ tools: [tool("notes_list", "read", { handler })], env });
  };

  it("is redacted for the caller and in the audit log", async () => {
    const { call, audit } = await failing(`bad token ${env.NOTES_TOKEN}`);
    expect(JSON.parse((await call("notes_list")).text).error).toMatch(/bad token \[redacted\]$/);
    expect(JSON.parse(audit()).error).toMatch(/bad token \[redacted\]$/);
  });

  it("is redacted before it is cut, which could leave half of the credential", async () => {
    const { call } = await failing(env.NOTES_TOKEN.repeat(500));
    expect(JSON.parse((await call("notes_list")).text).error).not.toContain("token");
  });
});

describe("the server's log", () => {
  const { argv } = process;
  const { write } = process.stdout;
  afterEach(() => {
    process.argv = argv;
    process.stdout.write = write;
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  });

  it("is redacted, and so is what a library prints", async () => {
    // The server takes over its process, which here belongs to the test runner.
    process.argv = ["node", "server.js"];
    for (const name of ["exit", "on", "once"]) vi.spyOn(process, name).mockReturnValue(process);
    vi.spyOn(process.stderr, "on").mockReturnValue(process.stderr);
    const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    vi.stubEnv("MCP_API_KEY", "key-of-the-server");
    const failing = () => {
      process.stdout.write("using key-of-the-server\n");
      throw new Error("cannot use key-of-the-server");
    };
    await startServer({ stack: "s", limits: {}, services: [], extensions: [failing] });
    expect(stderr.mock.calls.map(([text]) => text)).toEqual([
      "using [redacted]\n",
      "s: cannot use [redacted]\n",
    ]);
  });
});
