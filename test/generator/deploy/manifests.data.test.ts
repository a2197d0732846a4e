import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { generate } from "../../../generator/index.ts";
import { kubernetesProgram } from "../../support/backends/kube-apiserver.ts";
import { faultsIn, readContract } from "../../support/contracts.ts";
import { createRepo, mustRun } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

const BASE = ["Deployment", "NetworkPolicy", "Service", "ServiceAccount"];

function schemaOf({ apiVersion, kind }) {
  if (apiVersion.startsWith("apisix")) {
    const [{ schema }] = readContract(`apisix/${kind.toLowerCase()}s.crd.yaml`).spec.versions;
    return schema.openAPIV3Schema;
  }
  const group = apiVersion === "v1" ? "core" : apiVersion.split(/[./]/)[0];
  const { components } = readContract(`kubernetes/${group}-v1.json`);
  return { components, $ref: `#/components/schemas/io.k8s.api.${group}.v1.${kind}` };
}

it.each([
  [{}, []],
  [
    { replicas: 3, gateway: { type: "ingress", class: "nginx" }, client_namespaces: ["123"] },
    ["Ingress", "PodDisruptionBudget"],
  ],
  [
    { gateway: { type: "apisix" }, origins: ["https://a.example.com"] },
    ["ApisixConsumer", "ApisixRoute", "ApisixTls"],
  ],
])("builds with kubectl kustomize, and meets the API's schemas: %j", async (attributes, more) => {
  const stack = { ...shop("db", "cache", "metrics"), domain: "example.com" };
  stack.components.mcp = { type: "mcp", attributes };
  const repo = createRepo({ "stacks/s.yaml": stack });
  await generate({ root: repo.root });
  const kustomization = parse(repo.read("generated/s/deploy/kustomization.yaml"));
  expect(faultsIn(kustomization, readContract("kustomization.schema.json"))).toEqual([]);

  const built = await mustRun(
    kubernetesProgram("kubectl"),
    ["kustomize", repo.path("generated/s/deploy")],
    { env: { KUBECONFIG: repo.path("no-kubeconfig"), KUBERC: "off" } },
  );
  const objects = parseAllDocuments(built).map((document) => document.toJS());
  expect(objects.map(({ kind }) => kind).sort()).toEqual([...BASE, ...more].sort());
  // The contracts hold no schema of ApisixTls.
  for (const object of objects.filter(({ kind }) => kind !== "ApisixTls")) {
    expect(faultsIn(object, schemaOf(object), { closed: true }), object.kind).toEqual([]);
    expect(faultsIn({ ...object, spek: 1 }, schemaOf(object), { closed: true })).not.toEqual([]);
  }
});

it.each(readdirSync(".github/workflows"))("%s meets GitHub's schema", (name) => {
  const workflow = parse(readFileSync(`.github/workflows/${name}`, "utf8"));
  expect(faultsIn(workflow, readContract("github-workflow.schema.json"))).toEqual([]);
});
