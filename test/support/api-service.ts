import { once } from "node:events";
import { afterEach, expect, it } from "vitest";
import { startFakeHttp } from "./fake-http.ts";
import { inspect } from "./inspect.ts";
import { openClient, startStack } from "./server.ts";
import { fromMcp, render } from "./stacks.ts";

/**
 * One server with a component on the fake for each entry of `linked`, which holds that component's
 * links. The result has `call`, `fail`, `inspect` and `grant` under each component's name.
 */
export async function linkToFake(api, service, component, linked) {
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
    const { rootCertificates } = await import("node:tls");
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
    const client = await openClient(linked.server, linked.env);
    const held = new Promise((resolve) => {
      api.override = (_, response) => void resolve(response);
    });
    const pending = client.text(tool, { ...linked.all.instance, ...input }).catch(() => {});
    const response = await held;
    await Promise.all([once(response, "close"), client.session.close(), pending]);
    expect(response.writableEnded).toBe(false);
  });
}

/** The requests that reached the fake while `action` ran. */
export async function sentDuring(api, action) {
  const from = api.exchanges.length;
  await action();
  return api.exchanges.slice(from);
}
