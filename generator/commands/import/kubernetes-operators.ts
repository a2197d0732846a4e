import type {
  CustomResource,
  Fields,
  Operators,
  Stated,
} from "../../../templates/operators/index.ts";
import { booleanOf, dig, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import { loadServiceModule } from "../../pipeline/catalog/service-module.ts";
import type { ServiceTemplate } from "../../pipeline/catalog/types.ts";
import { type Resource, serviceHost, serviceHosts, specOf } from "./kubernetes-objects.ts";
import { literal, portOf, type Setting, unknown, type Workload } from "./workload.ts";

/** Gives the resources of a kind that belong to `owner`, and marks them as placed. */
export type Members = (owner: Resource, kind: string, reference: string[]) => Resource[];

/** The service that reads this kind of custom resource, if one does. */
export function operatorOf({ kind }: Pick<Resource, "kind">): ServiceTemplate | undefined {
  return curatedCatalog().index.types.find(({ service }) => service?.operators.includes(kind))
    ?.service;
}

export function readManaged(resource: Resource, members: Members): Workload | undefined {
  const service = operatorOf(resource);
  const read =
    service &&
    loadServiceModule<{ operators: Operators }>(service, "operators").operators[resource.kind];
  if (!read) return undefined;

  const { name, namespace } = resource;
  const {
    services,
    port,
    attributes = {},
    needs = [],
    parts = [],
    ...known
  } = read(viewOf(resource, members));
  const [main] = services;
  return {
    ...known,
    name,
    namespace,
    image: "",
    hosts: services.flatMap((each) => serviceHosts(each, namespace)),
    env: new Map(),
    command: [],
    ports: [],
    needs,
    parts,
    attributes: Object.fromEntries(
      Object.entries(attributes).map(([key, value]) => [key, settingOf(value)]),
    ),
    address: (usual) =>
      main
        ? { host: serviceHost(main, namespace), port: literal(portOf(port) ?? usual) }
        : undefined,
  };
}

function viewOf(resource: Resource, members: Members): CustomResource {
  return {
    name: resource.name,
    spec: fieldsOf(specOf(resource)),
    members: (kind, ...reference) =>
      members(resource, kind, reference).map((each) => viewOf(each, members)),
  };
}

function fieldsOf(value: unknown): Fields {
  return {
    has: (...path) => Boolean(dig(value, ...path)),
    text: (...path) => textOf(value, ...path),
    flag: (...path) => booleanOf(value, ...path) === true,
    items: (...path) => itemsOf(value, ...path).map(fieldsOf),
  };
}

function settingOf(value: Stated): Setting {
  return typeof value === "string" ? literal(value) : unknown(value.foundIn);
}
