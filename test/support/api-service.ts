import { once } from "node:events";
import { rootCertificates } from "node:tls";
import { afterEach, expect, it } from "vitest";
import { startFakeHttp } from "./fake-http.ts";
import { inspect } from "./inspect.ts";
import { openClient, startStack } from "./server.ts";
import { fromMcp, render } from "./stacks.ts";

/**
 * One server with a component on the fake for each entry of `linked`, which holds that component's
 * links. The result has a client under each component's name.
 */
export async function linkToFake(api, toolFile, component, linked) {
  const tools = Object.values(toolFile);
  const { service } = tools[0];
  const env = { TOKEN: api.token, CA: api.ca };
  const login = { url: api.url, token: "${TOKEN}", ca_cert: "${CA}" };
  const declared = { ...component, attributes: { ...login, ...component.attributes } };
  const stackOf = (...names) => ({
    components: Object.fromEntries(names.map((name) => [name, structuredClone(declared)])),
    links: fromMcp(...names.flatMap((name) => linked[name])),
  });
  const names = Object.keys(linked);
  const server = await startStack(stackOf(...names), env);
  const clientFor = (name) => {
    const instance = names.length > 1 ? { instance: name } : {};
    return {
      instance,
      call: (tool, input) => server.call(tool, { ...instance, ...input }),
      fail: (tool, input) => server.fail(tool, { ...instance, ...input }),
      inspect: (what) => inspect(service, what, stackOf(name), env),
      /** Runs a tool's handler in this process, where a test can abort it. */
      handle(tool, input, signal) {
        const { handler } = tools.find((each) => each.name === tool);
        const run = (call) => handler(input, { ...call, signal });
        return inspect({ ...service, run }, "run", stackOf(name), env);
      },
      grant: (extension) => render(stackOf(name))[`grants/${name}.${extension}`],
    };
  };
  return { server, env, ...Object.fromEntries(names.map((name) => [name, clientFor(name)])) };
}

/** What every HTTP service must do. `context()` gives `{api, linked}`, and `linked.all` is used. */
export function behavesAsHttpService(context, tool, input = {}) {
  afterEach(() => {
    context().api.override = undefined;
  });

  it("reports a wrong token, in a call and in the probe", async () => {
    const { api, linked } = context();
    api.token = "another";
    try {
      expect((await linked.all.fail(tool, input)).next).toContain("check the credentials");
      await expect(linked.all.inspect("probe")).rejects.toThrow("401");
    } finally {
      api.token = linked.env.TOKEN;
    }
  });

  it("does not trust a certificate from another CA", async () => {
    const { linked } = context();
    const client = await openClient(linked.server, { ...linked.env, CA: rootCertificates[0] });
    const { error } = await client.fail(tool, { ...linked.all.instance, ...input });
    expect(error).toMatch(/^TLS with all failed/);
  });

  it("works after the backend drops its connections", async () => {
    const { api, linked } = context();
    const before = Object.keys(await linked.all.call(tool, input));
    api.server.closeAllConnections();
    expect(Object.keys(await linked.all.call(tool, input))).toEqual(before);
  });

  it("does not follow a redirect to another origin", async () => {
    const { api, linked } = context();
    const other = await startFakeHttp(() => ({}));
    api.override = (_, response) => void response.writeHead(307, { location: other.url }).end();
    expect((await linked.all.fail(tool, input)).error).toContain("not followed");
    expect(other.requests).toEqual([]);
  });

  it("closes its request when the call is stopped", async () => {
    const { api, linked } = context();
    const stop = new AbortController();
    const held = new Promise((resolve) => {
      api.override = (_, response) => void resolve(response);
    });
    const pending = linked.all.handle(tool, input, stop.signal);
    const closed = once(await held, "close");
    stop.abort();
    await expect(pending).rejects.toThrow("aborted");
    await closed;
  });
}

/** The requests that reached the fake while `action` ran. */
export async function sentDuring(api, action) {
  const from = api.exchanges.length;
  await action();
  return api.exchanges.slice(from);
}
