import { connect } from "../../generator/bundle/client/connect.ts";
import { build, generate } from "../../generator/index.ts";
import { stoppedAfterEachFile } from "./cleanup.ts";
import { createRepo } from "./repo.ts";

const sessions = stoppedAfterEachFile((session) => session.close());

/** Generates and bundles a stack called `s`, as a user would. */
export async function buildServer(stack, files = {}) {
  const repo = createRepo({ "stacks/s.yaml": stack, ...files });
  await generate({ root: repo.root });
  const { bundles } = await build({ root: repo.root, stacks: ["s"] });
  return { repo, bundle: bundles[0].path };
}

/** A real MCP client on a bundle's stdio, or on a URL. It is closed when the test file ends. */
export async function openClient(target, env = {}, era = "2025") {
  let log = "";
  const stderr = (text) => {
    log += text;
  };
  const session = await connect(
    era,
    target.bundle ? { bundle: target.bundle, env, stderr } : target,
  );
  sessions.add(session);

  async function expectResult(isError, tool, input) {
    const result = await session.call(tool, input);
    if (result.isError !== isError) throw new Error(`${tool} answered ${result.text}`);
    return JSON.parse(result.text);
  }
  return {
    session,
    /** The result of a call that must succeed. */
    call: (tool, input = {}) => expectResult(false, tool, input),
    /** The `{error, retry, next}` of a call that must fail. */
    fail: (tool, input = {}) => expectResult(true, tool, input),
    text: async (tool, input = {}) => (await session.call(tool, input)).text,
    tools: async () => (await session.listTools({})).tools,
    log: () => log,
    audit: () =>
      log
        .split("\n")
        .filter((line) => line.startsWith("{"))
        .map((line) => JSON.parse(line)),
  };
}

export async function startStack(stack, env = {}, files = {}) {
  const built = await buildServer(stack, files);
  return { ...built, ...(await openClient(built, env)) };
}

/** A password with every character that breaks URLs, shells and env files. */
export const AWKWARD_PASSWORD = "p@ss#w/rd%$&:";

/** The ways in which a secret could show in a result. */
export function formsOf(secret) {
  const bytes = Buffer.from(secret);
  return [
    secret,
    encodeURIComponent(secret),
    bytes.toString("base64"),
    JSON.stringify(secret).slice(1, -1),
  ];
}
