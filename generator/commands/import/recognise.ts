import { basename } from "node:path";
import { matchesAny } from "../../../templates/runtime/for-generator.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import type { ComponentType } from "../../pipeline/catalog/types.ts";
import { defaultsOf, repositoryOf } from "./image-defaults.ts";
import { mainOf } from "./server-settings.ts";
import type { Typed, Workload } from "./workload.ts";

const USUAL_CLIENT = /^\w+-(cli|client)$/;

export function recognise(workload: Workload, catalog: Catalog): Typed {
  const { name, image, job, ports } = workload;
  const { command } = mainOf(workload);
  const byImage = typeOfImage(image, catalog);
  // A server's image often runs one of its clients, to migrate, seed or back up.
  const isClient = (program: string): boolean =>
    USUAL_CLIENT.test(program) || matchesAny(byImage?.service?.clientPrograms ?? [], program);
  const client = ports.length === 0 && command.some(({ value }) => isClient(basename(value)));
  const stated = catalog.find(workload.type ?? "");
  const known = stated ?? (job || (byImage && client) ? catalog.find("worker") : byImage);
  // A custom image built on a server's image can be recognised only by the service's name.
  const named = typeOfImage(name, catalog) ?? catalog.find(name);
  const usable = Object.values(named?.service?.attributes ?? {}).every((each) => !each.required);
  const type = known ?? (usable ? named : undefined) ?? catalog.find("app");
  if (!type) throw new Error("The catalog has no type app.");
  // One image may hold several servers, of which only one speaks the tools' protocol.
  const { serves_with: words } = defaultsOf({ type, image, name });
  const serves = command.some(({ value }) => words?.includes(value.replace(/^-+|=true$/g, "")));
  const other = words && command.length > 0 && !serves ? catalog.find("app") : undefined;
  return typed(workload, other ?? type, !other && !known && type.category !== "app");
}

export function typed(workload: Workload, type: ComponentType, guessed: boolean): Typed {
  return { ...workload, type, guessed, clientPorts: [] };
}

export function typeOfImage(image: string, catalog: Catalog): ComponentType | undefined {
  const withImage = (name: string): ComponentType | undefined =>
    catalog.index.types.find(({ images }) => images.includes(name));
  const parts = repositoryOf(image);
  return withImage(parts.slice(-2).join("/")) ?? withImage(parts.at(-1) ?? "");
}
