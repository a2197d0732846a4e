import { expect, it } from "vitest";
import { parse } from "yaml";
import { render, shop } from "../support/stacks.ts";

const spec = (stack, name) => parse(render(stack)[`deploy/${name}.yaml`]).spec;

it("mounts the Secret read-only, for the server's own user and group alone", () => {
  const { volumes, containers } = spec(shop("db"), "deployment").template.spec;
  expect(volumes).toEqual([
    { name: "secrets", secret: { secretName: "s-mcp", defaultMode: 0o440 } },
  ]);
  expect(containers[0].volumeMounts).toMatchObject([{ name: "secrets", readOnly: true }]);
});

it("aims the NetworkPolicy at the server's pods, or it would hold nothing back", () => {
  const { labels } = spec(shop("db"), "deployment").template.metadata;
  expect(spec(shop("db"), "network-policy").podSelector).toEqual({ matchLabels: labels });
});

it("lets in only the client namespaces, and only to the server's port", () => {
  const components = { mcp: { type: "mcp", attributes: { client_namespaces: ["agents"] } } };
  expect(spec({ components }, "network-policy").ingress).toEqual([
    {
      ports: [{ protocol: "TCP", port: 8080 }],
      from: [{ namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": "agents" } } }],
    },
  ]);
});
