import { beforeAll, expect, it } from "vitest";
import { Environment } from "../../../templates/runtime/environment/environment.ts";
import { Settings } from "../../../templates/runtime/environment/settings.ts";
import { kubernetes } from "../../../templates/services/kubernetes/client.ts";
import { accountFolder } from "../../../templates/services/kubernetes/service-account.ts";
import { startFakeApi } from "../../support/backends/fake-api.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { inspect } from "../../support/inspect.ts";
import { createRepo, tempFolder } from "../../support/repo.ts";
import { startStack } from "../../support/server.ts";
import { accessOf, fromMcp } from "../../support/stacks.ts";

const stackWith = (attributes) => ({
  components: { cluster: { type: "kubernetes", attributes } },
  links: fromMcp("cluster"),
});

let api;
let folder;
let server;

beforeAll(async () => {
  api = await startFakeApi(() => ({ items: [] }));
  folder = createRepo({ token: `${api.token}\n`, "ca.crt": api.ca });
  server = await startStack(stackWith({ url: api.url, service_account_dir: folder.root }));
});

it("defaults to the in-cluster address and the pod's folder", () => {
  const { components, credentials } = accessOf(stackWith({}));
  const { attributes } = components[0];
  expect([attributes.url, credentials]).toEqual(["https://kubernetes.default.svc:443", []]);
  const settings = new Settings("cluster", attributes, new Environment({}));
  expect(accountFolder(settings)).toBe("/var/run/secrets/kubernetes.io/serviceaccount");
});

it.each([
  { url: "https://other.example.com" },
  { url: "https://kubernetes.default.svc.example.com" },
  { url: "https://kubernetes.default.svc:443", token: "given" },
  { url: "https://kubernetes.default.svc:443", client_cert: "given" },
])("leaves the pod's token alone with %j", (attributes) => {
  expect(accountFolder(new Settings("cluster", attributes, new Environment({})))).toBeUndefined();
});

it("keeps the folder's token out of an error", async () => {
  api.override = ({ headers }, response) => void response.writeHead(400).end(headers.authorization);
  const { error } = await server.fail("kubectl_events");
  api.override = undefined;
  expect(error).toBe("cluster answered 400: Bearer [redacted]");
});

it("names the folder when it holds no token", async () => {
  const empty = tempFolder();
  const stack = stackWith({ url: api.url, service_account_dir: empty });
  await expect(inspect(kubernetes, "probe", stack)).rejects.toThrow(`cannot be read from ${empty}`);
});

it("does not send the folder's token without TLS", async () => {
  const plain = await startFakeHttp(() => ({}));
  const stack = stackWith({ url: plain.url, service_account_dir: folder.root });
  await expect(inspect(kubernetes, "probe", stack)).rejects.toThrow("is not https");
  expect(plain.requests).toEqual([]);
});
