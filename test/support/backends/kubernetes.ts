import { parseAllDocuments } from "yaml";
import { Failure, startFakeApi } from "./fake-api.ts";

const RESOURCE =
  /^\/(?:api|apis\/([^/]+))\/v\d(?:\/namespaces\/([^/]+)(?=\/))?\/([^/]+)(?:\/([^/]+))?(?:\/(\w+))?$/;

/** The API may return fewer items than `limit`, so every listing here takes several chunks. */
const CHUNK = 3;

const failure = (code, message) => new Failure(code, { kind: "Status", code, message });

/**
 * An API server over `objects`, a map from plural to list, and `logs`, a map from pod to lines. The
 * account may do anything until `grant` is given the text of RBAC manifests.
 */
export async function startKubernetes({ objects, logs }) {
  function allows({ verb, group = "", resource, subresource, namespace }) {
    if (api.grant === undefined) return true;
    const manifests = parseAllDocuments(api.grant).map((document) => document.toJS());
    const wanted = subresource ? `${resource}/${subresource}` : resource;
    return manifests
      .filter(({ roleRef, metadata }) => roleRef && (metadata.namespace ?? namespace) === namespace)
      .flatMap(({ roleRef, metadata }) =>
        manifests.filter(
          (role) =>
            role.kind === roleRef.kind &&
            role.metadata.name === roleRef.name &&
            role.metadata.namespace === metadata.namespace,
        ),
      )
      .flatMap(({ rules }) => rules)
      .some(
        ({ apiGroups, resources, verbs }) =>
          apiGroups.includes(group) && resources.includes(wanted) && verbs.includes(verb),
      );
  }

  const api = await startFakeApi(({ method, path, query, json, headers }) => {
    if (path === "/version") return { gitVersion: "v1.35.0" };
    if (path.endsWith("/selfsubjectaccessreviews")) {
      return { ...json, status: { allowed: allows(json.spec.resourceAttributes) } };
    }
    const [, group, namespace, resource, name, subresource] = RESOURCE.exec(path) ?? [];
    const verb = method === "GET" ? (name ? "get" : "list") : method.toLowerCase();
    const scope = resource === "namespaces" ? name : namespace;
    if (!allows({ verb, group, resource, subresource, namespace: scope })) {
      throw failure(403, `${resource} is forbidden: cannot ${verb} it in ${scope}`);
    }
    const items = (objects[resource] ?? []).filter(
      ({ metadata }) => !namespace || metadata.namespace === namespace,
    );
    if (!name) return listOf(items, query);
    const object = items.find(({ metadata }) => metadata.name === name);
    if (!object) throw failure(404, `${resource} "${name}" not found`);
    if (subresource === "log") {
      const lines = (logs[name] ?? []).slice(-query.get("tailLines"));
      return Buffer.concat(lines.flatMap((line) => [Buffer.from(line), Buffer.from("\n")]));
    }
    if (verb === "patch") applyPatch(object, json, headers["content-type"]);
    if (subresource !== "scale") return object;
    return { metadata: { name, namespace }, spec: { replicas: object.spec.replicas || undefined } };
  });
  return api;
}

function listOf(items, query) {
  const holds = (selector, read) =>
    (query.get(selector)?.split(",") ?? []).every((term) => {
      const [key, value] = term.split("=");
      return read(key) === value;
    });
  const matches = items.filter(
    (item) =>
      holds("labelSelector", (key) => item.metadata.labels?.[key]) &&
      holds("fieldSelector", (key) => key.split(".").reduce((node, part) => node?.[part], item)),
  );
  const from = Number(query.get("continue"));
  const to = from + Math.min(CHUNK, query.get("limit"));
  return {
    metadata: to < matches.length ? { continue: `${to}` } : {},
    items: matches.slice(from, to),
  };
}

function applyPatch(object, patch, type) {
  const changed = structuredClone(object);
  if (type === "application/json-patch+json") {
    for (const { path, value } of patch) {
      const [, outer, inner] = path.split("/");
      changed[outer][inner] = value;
    }
  } else merge(changed, patch);
  if (changed.metadata.resourceVersion !== object.metadata.resourceVersion) {
    throw failure(409, "the object has been modified");
  }
  Object.assign(object, changed);
}

function merge(target, patch) {
  for (const [key, value] of Object.entries(patch)) {
    if (typeof value !== "object" || Array.isArray(value)) target[key] = value;
    else if (value.$patch === "replace") {
      const { $patch: _directive, ...replacement } = value;
      target[key] = replacement;
    } else target[key] = merge(target[key] ?? {}, value);
  }
  return target;
}
