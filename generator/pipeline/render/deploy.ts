import { createHash } from "node:crypto";
import { sortedBy } from "../../foundation/sorting.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import { curatedCatalog } from "../catalog/catalog.ts";
import type { Plan } from "../plan/types.ts";
import { backendsOf } from "../plan/types.ts";
import { credentialScope } from "../plan/variables.ts";
import { hiddenAddressOf } from "../stack/marked-attributes.ts";
import { type Dns, USUAL_DNS } from "../stack/network.ts";
import { type Files, notice } from "./files.ts";

/** Seconds for the delay before a pod stops, plus the time to close its connections. */
const STOP_SECONDS = 15;

/** Pinned by digest, because a tag would let two builds of one commit differ. */
const BASE_IMAGE =
  "docker.io/library/node:24.21.0-bookworm-slim@sha256:d6aa754f16b3197301076f047b5def2f02ea1dbbc2ca920407d46d7ec7f87b20";

export const CONTAINERFILE = "deploy/Containerfile";

export function renderContainerfile({ stack }: Plan): string {
  return renderFile("text/deploy/Containerfile.hbs", {
    notice: notice(stack.name),
    stack: stack.name,
    base: stack.server.attributes.base_image ?? BASE_IMAGE,
  });
}

/** The image that the stack's Deployment names, with its tag. */
export function imageOf(plan: Plan, files: Files): string {
  return `${plan.deployment.image}:${revisionOf(plan, files)}`;
}

/**
 * A hash of everything that goes into a stack's image, used as its tag. `server.ts` holds the digest
 * of `access.json`, which covers the packages that the repository's own services import.
 */
export function revisionOf({ services }: Plan, files: Files): string {
  const bundled = [...files].filter(([path]) => {
    const imported = files.get("server.ts")?.includes(`"./${path}"`);
    return imported || path === "server.ts" || path === CONTAINERFILE;
  });
  const templates = services.map(({ type }) => type.service.digest);
  const inputs = [curatedCatalog().index.runtime, templates, sortedBy(bundled, ([path]) => path)];
  return createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 16);
}

/** One egress rule of the NetworkPolicy, with every field that its template reads. */
function ruleOf(to: string, rule: Partial<Dns>, protocols: string[]): object {
  const { namespace = null, pods = null, cidrs = [], ports = [] } = rule;
  const opened = ports.flatMap((port) => protocols.map((protocol) => ({ protocol, port })));
  return { to, namespace, pods, cidrs, ports: opened };
}

/** A Kustomize base. */
export function renderDeploy(plan: Plan, revision: string): [string, string][] {
  const { deployment, egress, stack } = plan;
  const { name, namespace, gateway, replicas, stateful } = deployment;
  const resources = [
    ...["deployment", "network-policy", "service", "service-account"],
    ...(replicas > 1 ? ["disruption-budget"] : []),
    ...(stateful ? ["volume"] : []),
    ...(gateway ? [gateway.type] : []),
  ].map((resource) => `${resource}.yaml`);
  const scope = credentialScope(plan);
  const { dns = USUAL_DNS } = stack.server;
  const rules = egress
    .filter((each) => each.namespace || each.cidrs)
    .map((each) => ruleOf(each.to, { ...each, ports: each.ports ?? [each.port] }, ["TCP"]));
  const context = {
    ...deployment,
    notice: notice(stack.name),
    stack: stack.name,
    resources: resources.sort(),
    revision,
    names_registry: stack.server.attributes.image !== undefined,
    replicated: replicas > 1,
    grace_seconds: plan.limits.timeout_seconds + STOP_SECONDS,
    uses_service_account: backendsOf(plan).some(
      ({ component: { type, attributes } }) =>
        type.service?.serviceAccount &&
        !attributes.token &&
        !attributes.client_cert &&
        !hiddenAddressOf({ type, attributes }),
    ),
    files: scope.filter(({ mounted }) => mounted).map((variable) => variable.name),
    optional: scope.filter(({ mounted }) => !mounted).map((variable) => variable.name),
    required: scope.flatMap((variable) => (variable.required ? variable.name : [])).join(","),
    rules: rules.length > 0 ? [ruleOf("DNS", dns, ["UDP", "TCP"]), ...rules] : [],
    unruled: egress.filter((each) => !each.namespace && !each.cidrs && !each.via),
    paths: ["/mcp", ...plan.features.flatMap(({ paths = [] }) => paths).sort()],
    origins: plan.origins.join(","),
    // APISIX ingress controllers before 2.0 replace the dashes in a consumer's name.
    consumer: `${namespace}_${name}`.replaceAll("-", "_"),
  };
  return [...resources, "kustomization.yaml"].map((file) => [
    `deploy/${file}`,
    renderFile(`text/deploy/${file}.hbs`, context),
  ]);
}
