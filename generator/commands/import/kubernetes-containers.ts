import { itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { repositoryOf } from "./image-defaults.ts";
import { typeOfImage } from "./recognise.ts";

const HELPER_CATEGORIES = ["gateway", "mesh", "collector"];
const HELPER_NAME =
  /proxy|exporter|sidecar|reloader|metrics|agent|backup|sentinel|sync|logg?(er|s)/;
const DEFAULT_CONTAINER = "kubectl.kubernetes.io/default-container";

/** The container that a pod exists for. `served` has the ports that its Services lead to. */
export function mainContainer(
  pod: unknown,
  workload: string,
  served: number[],
  catalog: Catalog,
): unknown {
  const containers = itemsOf(pod, "spec", "containers").map((container) => {
    const name = textOf(container, "name");
    const image = textOf(container, "image");
    const type = typeOfImage(image, catalog);
    const declared = itemsOf(container, "ports").map((port) => textOf(port, "containerPort"));
    const ports = declared.length > 0 ? declared.map(Number) : [type?.port];
    const helper =
      HELPER_CATEGORIES.includes(type?.category ?? "") ||
      HELPER_NAME.test(`${name} ${repositoryOf(image).at(-1)}`);
    const server = type?.service !== undefined && served.some((port) => ports.includes(port));
    return { container, name, type, helper, server };
  });
  const annotated = textOf(pod, "metadata", "annotations", DEFAULT_CONTAINER);
  const main =
    containers.find(({ server, helper }) => server && !helper) ??
    containers.find(({ server }) => server) ??
    containers.find(({ name }) => annotated !== "" && name === annotated) ??
    containers.find(({ name }) => name === workload) ??
    containers.find(({ type, helper }) => !helper && type && workload.includes(type.name)) ??
    containers.find(({ helper }) => !helper) ??
    containers[0];
  return main?.container;
}
