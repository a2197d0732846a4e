import { dig, entriesOf, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { mainContainer } from "./kubernetes-containers.ts";
import {
  DEFAULT_NAMESPACE,
  inSecret,
  type Resource,
  serviceHost,
  serviceHosts,
  specOf,
} from "./kubernetes-objects.ts";
import { type Address, literal, portOf, type Setting, unknown, type Workload } from "./workload.ts";

/** The resources of a kind in the workload's namespace. */
export type Neighbours = (kind: string) => Resource[];

const TEMPLATE = ["spec", "template"];
const LONGEST_VALUE = 4096;

/** Where each kind of workload has its pod. */
export const POD_PATHS = new Map([
  ["Pod", []],
  ["Deployment", TEMPLATE],
  ["StatefulSet", TEMPLATE],
  ["DaemonSet", TEMPLATE],
  ["ReplicaSet", TEMPLATE],
  ["ReplicationController", TEMPLATE],
  ["DeploymentConfig.apps.openshift.io", TEMPLATE],
  ["Rollout.argoproj.io", TEMPLATE],
  ["Job", TEMPLATE],
  ["CronJob", ["spec", "jobTemplate", ...TEMPLATE]],
]);

export function servicesOf(resource: Resource, neighbours: Neighbours): Resource[] {
  const labels = dig(podOf(resource), "metadata", "labels");
  return neighbours("Service").filter((service) => {
    const selector = entriesOf(specOf(service, "selector"));
    return selector.length > 0 && selector.every(([key, value]) => dig(labels, key) === value);
  });
}

export function readPod(
  resource: Resource,
  services: Resource[],
  near: Neighbours,
  catalog: Catalog,
): Workload {
  const { kind, name, namespace } = resource;
  const spec = dig(podOf(resource), "spec");
  const containers = itemsOf(spec, "containers");
  const all = [...containers, ...itemsOf(spec, "initContainers")];
  const anyPorts = all.flatMap((container) => itemsOf(container, "ports"));
  const served = services.flatMap((each) => routesOf(each, anyPorts)).map(({ target }) => target);
  const main = mainContainer(podOf(resource), name, served, catalog);
  const others = [...itemsOf(spec, "initContainers"), ...containers].filter(
    (each) => each !== main,
  );
  // A Service may name the port of a sidecar.
  const declared = [main, ...others].flatMap((container) => itemsOf(container, "ports"));
  const [own = { env: new Map(), command: [] }, ...helpers] = [main, ...others].map((container) => {
    const env = environmentOf(container, name, near);
    const command = [...itemsOf(container, "command"), ...itemsOf(container, "args")]
      .flatMap((word) => textOf(word).split(/\s+|(?<=^--[\w-]{1,60})=/))
      .map((word) => resolve(word, env, `as in the command of ${name}`));
    return { env, command };
  });
  // `kubectl get all` leaves Secrets out.
  const absent = itemsOf(main, "envFrom")
    .map((source) => textOf(source, "secretRef", "name"))
    .find((secret) => secret && !near("Secret").some((each) => each.name === secret));
  const fromSecrets = all.flatMap((container) => [
    ...itemsOf(container, "env").map((each) => dig(each, "valueFrom", "secretKeyRef")),
    ...itemsOf(container, "envFrom").map((each) => dig(each, "secretRef")),
  ]);
  return {
    name,
    namespace,
    image: textOf(main, "image"),
    job: kind.endsWith("Job"),
    // A chart that was rendered without a namespace has `default` in its addresses.
    hosts: services.flatMap((service) => [
      ...serviceHosts(service.name, namespace),
      ...(service.unplaced ? serviceHosts(service.name, DEFAULT_NAMESPACE) : []),
    ]),
    main: own,
    hiddenEnv: absent ? unknown(`the password in the Secret ${absent}`) : undefined,
    env: new Map([...helpers, own].flatMap(({ env }) => [...env])),
    command: [own, ...helpers].flatMap(({ command }) => command),
    needs: fromSecrets.map((each) => textOf(each, "name")).filter(Boolean),
    ports: served,
    address: (port) => addressOf(services, declared, port),
    parts: [],
  };
}

function podOf({ kind, body }: Resource): unknown {
  return dig(body, ...(POD_PATHS.get(kind) ?? []));
}

function routesOf(service: Resource, declared: unknown[]): { port: number; target: number }[] {
  return itemsOf(specOf(service, "ports")).flatMap((entry) => {
    const port = portOf(textOf(entry, "port"));
    const wanted = textOf(entry, "targetPort");
    const named = declared.find((each) => wanted && dig(each, "name") === wanted);
    const target = portOf(wanted) ?? portOf(textOf(named, "containerPort")) ?? port;
    return port && target ? [{ port, target }] : [];
  });
}

function addressOf(services: Resource[], declared: unknown[], port: number): Address | undefined {
  const headless = (service: Resource): number => Number(specOf(service, "clusterIP") === "None");
  const routes = services
    .toSorted((a, b) => headless(a) - headless(b))
    .flatMap((service) => routesOf(service, declared).map((route) => ({ ...route, service })));
  const route =
    routes.find(({ target }) => target === port) ?? routes.find((each) => each.port === port);
  if (!route) return undefined;
  const { name, namespace } = route.service;
  const selector = entriesOf(specOf(route.service, "selector"));
  // A headless Service translates nothing, so clients use the pod's own port.
  const reached = headless(route.service) ? route.target : route.port;
  return {
    host: serviceHost(name, namespace),
    port: literal(reached),
    podPort: route.target === reached ? undefined : route.target,
    pods: Object.fromEntries(selector.map(([key, value]) => [key, textOf(value)])),
  };
}

function environmentOf(container: unknown, owner: string, near: Neighbours): Map<string, Setting> {
  const env = new Map<string, Setting>();
  const bodyOf = (kind: string, reference: unknown): unknown =>
    near(kind).find(({ name }) => name === textOf(reference, "name"))?.body;
  for (const source of itemsOf(container, "envFrom")) {
    const prefix = textOf(source, "prefix");
    for (const [key, value] of entriesOf(
      bodyOf("ConfigMap", dig(source, "configMapRef")),
      "data",
    )) {
      env.set(prefix + key, literal(textOf(value), `as ${prefix}${key} of ${owner}`));
    }
    const secret = bodyOf("Secret", dig(source, "secretRef"));
    for (const [key] of [...entriesOf(secret, "data"), ...entriesOf(secret, "stringData")]) {
      env.set(prefix + key, inSecret(textOf(source, "secretRef", "name"), key));
    }
  }
  for (const entry of itemsOf(container, "env")) {
    const key = textOf(entry, "name");
    const secret = dig(entry, "valueFrom", "secretKeyRef");
    const map = dig(entry, "valueFrom", "configMapKeyRef");
    const text =
      textOf(entry, "value") || textOf(bodyOf("ConfigMap", map), "data", textOf(map, "key"));
    env.set(
      key,
      secret
        ? inSecret(textOf(secret, "name"), textOf(secret, "key"))
        : resolve(text, env, `as ${key} of ${owner}`),
    );
  }
  return env;
}

/** Expands `$(NAME)`. */
function resolve(text: string, env: Map<string, Setting>, origin: string): Setting {
  const whole = env.get(/^\$\((\w+)\)$/.exec(text)?.[1] ?? "");
  const value = text
    .slice(0, LONGEST_VALUE)
    .replace(/\$\((\w+)\)/g, (all, name: string) => env.get(name)?.value ?? all);
  return whole ?? literal(value.slice(0, LONGEST_VALUE), origin);
}
