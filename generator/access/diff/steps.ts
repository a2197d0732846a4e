import { isDeepStrictEqual } from "node:util";
import { sortedSet } from "../../foundation/sorting.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { objectName } from "../../pipeline/plan/deployment.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { credentialScope } from "../../pipeline/plan/variables.ts";
import type { Project } from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import type { Reviewed } from "../model.ts";
import { ACCESS_FILE, gatewayTypeIn } from "../model.ts";
import { stepByHand } from "./by-hand.ts";

/** Something outside the repository that a person or a workflow must do once a change is merged. */
export interface Step {
  stack: string;
  kind: "grant" | "revoke" | "variable" | "prune";
  text: string;
  command?: string;
}

/** One stack's generated files before and after a change. Only those that `isForSteps` names are read. */
interface Transition {
  stack: string;
  before: Files;
  after: Files;
  /** Undefined if the stack is gone. */
  plan: Plan | undefined;
  /** What to pass to `--base`. */
  base: string;
  /** Whether the same change also removes a stack. */
  othersGone: boolean;
}

type Linked = NonNullable<Reviewed["components"]>[number];
type Due = Omit<Step, "stack">;

const ACCOUNT_ATTRIBUTES = ["username", "auth_source", "host", "port", "url"];
const GATEWAYS = { ingress: "ingress", apisix: "apisixroute,apisixconsumer,apisixtls" };
const ALWAYS_DEPLOYED = "deployment,service,serviceaccount,networkpolicy";

export function isForSteps(path: string): boolean {
  return path === ACCESS_FILE || path.startsWith("grants/");
}

/** `before` holds, by stack, the files of each stack whose output may have changed. */
export function stepsDue(
  project: Project,
  before: Map<string, Files>,
  after: Map<string, Files>,
  base: string,
): Step[] {
  const plans = new Map(project.plans.map((plan) => [plan.stack.name, plan]));
  const othersGone = [...before.keys()].some((stack) => !after.has(stack));
  // Removed stacks come last, so that another stack can take over their accounts first.
  const stacks = sortedSet(before.keys()).sort(
    (a, b) => Number(after.has(b)) - Number(after.has(a)),
  );
  return stacks.flatMap((stack) => {
    const files = { before: before.get(stack) ?? new Map(), after: after.get(stack) ?? new Map() };
    return stepsOf({ stack, ...files, plan: plans.get(stack), base, othersGone }, project.catalog);
  });
}

function stepsOf(transition: Transition, catalog: Catalog): Step[] {
  const was = accessIn(transition.before);
  const is = accessIn(transition.after);
  const names = sortedSet(
    [...(was.components ?? []), ...(is.components ?? [])].map(({ name }) => name),
  );
  return [
    ...names.flatMap((name) => accountSteps(transition, catalog, name, was, is)),
    ...variableSteps(transition, was, is),
    ...pruneSteps(transition, was, is),
  ].map((step) => ({ stack: transition.stack, ...step }));
}

/**
 * Treats a damaged `access.json` as empty, so everything counts as new. The diff reports the
 * damage.
 */
function accessIn(files: Files): Reviewed {
  try {
    const access: Reviewed = JSON.parse(files.get(ACCESS_FILE)?.replace(/^\uFEFF/, "") ?? "{}");
    const lists = [
      access.components,
      access.credentials,
      access.variables,
      access.hosts,
      access.ingress,
      access.links,
    ];
    return lists.every((list) => list === undefined || Array.isArray(list)) ? access : {};
  } catch {
    return {};
  }
}

function accountSteps(
  transition: Transition,
  catalog: Catalog,
  name: string,
  was: Reviewed,
  is: Reviewed,
): Due[] {
  const { stack, plan, base } = transition;
  const old = was.components?.find((each) => each.name === name);
  const now = is.components?.find((each) => each.name === name);
  const declared = plan?.stack.components.get(name);
  const command = `gen-stack grant ${stack} ${name} --apply`;
  const steps: Due[] = [];

  const oldType = old && catalog.find(old.type);
  const sameAccount =
    old &&
    declared &&
    oldType?.service?.folder === declared.type.service?.folder &&
    ACCOUNT_ATTRIBUTES.every((key) =>
      isDeepStrictEqual(old.attributes?.[key], declared.attributes[key]),
    ) &&
    (!oldType?.service?.serviceAccount || namespaceIn(stack, was) === namespaceIn(stack, is));
  if (oldType && hasAccount(old, was, transition.before) && !(now && sameAccount)) {
    const text = `Revoke the account that the server had on ${name}`;
    steps.push(
      oldType.service?.administered
        ? { kind: "revoke", text, command: sameAccount ? command : `${command} --base ${base}` }
        : { kind: "revoke", text: stepByHand(stack, { name, type: oldType }, false) },
    );
  }
  if (!now || !declared || !hasAccount(now, is, transition.after)) return steps;

  const scripts = [transition.before, transition.after].map((files) => scriptsOf(name, files));
  const administered = declared.type.service?.administered;
  if (!sameAccount || !isDeepStrictEqual(scripts[0], scripts[1])) {
    // A new stack may be a renamed one, which needs --base to keep the old stack's accounts.
    const renamed = !was.stack && transition.othersGone ? ` --base ${base}` : "";
    steps.unshift(
      administered
        ? {
            kind: "grant",
            text: `Grant the account on ${name} what its links now need`,
            command: command + renamed,
          }
        : { kind: "grant", text: stepByHand(stack, declared, true) },
    );
  }
  const expiries = ({ links = [] }: Reviewed): string[] =>
    links.flatMap(({ scope, expires }) => (expires && scope.split("/")[0] === name ? expires : []));
  for (const expires of sortedSet(expiries(is)).filter((each) => !expiries(was).includes(each))) {
    const text = `After ${expires}, revoke what has expired on ${name}`;
    steps.push(
      administered
        ? { kind: "revoke", text, command }
        : { kind: "revoke", text: `${text}, by hand.` },
    );
  }
  return steps;
}

function hasAccount({ name }: Linked, { credentials = [] }: Reviewed, files: Files): boolean {
  return (
    scriptsOf(name, files).length > 0 || credentials.some(({ component }) => component === name)
  );
}

function scriptsOf(component: string, files: Files): [string, string][] {
  return [...files]
    .filter(([path]) => path.startsWith(`grants/${component}.`))
    .map(([path, text]): [string, string] => [path, text.replaceAll("\r\n", "\n")])
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

function variableSteps({ stack, plan }: Transition, was: Reviewed, is: Reviewed): Due[] {
  const namesIn = ({ credentials = [], variables = [] }: Reviewed): string[] =>
    sortedSet([...credentials, ...variables].map(({ variable }) => variable));
  if (!plan) return [];
  const known = [...namesIn(was), ...(was.stack ? ["MCP_API_KEY"] : [])];
  const added = credentialScope(plan).filter(
    ({ name, required }) => required && !known.includes(name),
  );
  const removed = namesIn(was).filter((name) => !namesIn(is).includes(name));
  const secret = `the Secret ${objectName(stack)}`;
  const texts = [
    added.length > 0 &&
      `Add ${added.map(({ name }) => name).join(", ")} to ${secret}, before the deploy.`,
    removed.length > 0 && `Take ${removed.join(", ")} out of ${secret}.`,
  ];
  return texts.flatMap((text) => (text ? [{ kind: "variable", text }] : []));
}

function pruneSteps({ stack }: Transition, was: Reviewed, is: Reviewed): Due[] {
  const namespace = namespaceIn(stack, was);
  if (!namespace) return [];
  const name = objectName(stack);
  const moved = namespace !== namespaceIn(stack, is);
  const gone = kindsIn(was).filter((kinds) => moved || !kindsIn(is).includes(kinds));
  if (gone.length === 0) return [];
  const text = moved
    ? `Delete the server from the namespace ${namespace}. Its Secret and any volume claim stay until you delete them too`
    : `Prune the ${gone.join(", ")} ${name}. The apply in the stack's README does that, and so does`;
  return [
    {
      kind: "prune",
      text,
      command: `kubectl delete ${gone.join(",")} ${name} --namespace ${namespace} --ignore-not-found`,
    },
  ];
}

function kindsIn({ stack, ingress = [], deployment }: Reviewed): string[] {
  const gateways = Object.entries(GATEWAYS).filter(([type]) =>
    ingress.some((way) => gatewayTypeIn(way) === type),
  );
  return [
    ...(stack ? [ALWAYS_DEPLOYED] : []),
    ...gateways.map(([, kinds]) => kinds),
    ...((deployment?.replicas ?? 1) > 1 ? ["poddisruptionbudget"] : []),
  ];
}

/** `access.json` gives the server's namespace only as a part of its host names. */
function namespaceIn(stack: string, { hosts = [] }: Reviewed): string | undefined {
  const inCluster = new RegExp(`^${objectName(stack)}\\.([a-z0-9-]+)\\.svc$`);
  return hosts.map((host) => inCluster.exec(host)?.[1]).find(Boolean);
}
