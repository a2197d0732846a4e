import { isDeepStrictEqual } from "node:util";
import type { Egress } from "../plan/egress.ts";
import type { AccessFile } from "../render/access.ts";
import { compareCallers } from "./callers.ts";
import {
  changedFields,
  compareLists,
  compareNames,
  type Finding,
  narrow,
  neutral,
  show,
  widen,
} from "./change.ts";
import { compareDeployment } from "./deployment.ts";
import { compareScopes } from "./scopes.ts";
import { compareTasks } from "./tasks.ts";
import { compareLinks } from "./terms.ts";
import { compareTools } from "./tools.ts";

/** An older release's file lacks the later fields, and a new or removed stack has none. */
export type Reviewed = Partial<AccessFile>;

type Comparer = (before: Reviewed, after: Reviewed) => Finding[];

/** Every field of `access.json` must have its comparer, or this does not compile. */
const COMPARERS: Record<Exclude<keyof AccessFile, "version" | "stack">, Comparer> = {
  shell({ shell: was }, { shell: is }) {
    if ((was ?? null) === (is ?? null)) return [];
    if (!is) return [narrow("agents can no longer run commands of their own")];
    const how = is === "approve" ? "with approval" : "unattended";
    const text = `FULL ACCESS: agents can run any command ${how}, with every secret of the server`;
    return [was === "write" ? narrow("commands now need approval") : widen(text)];
  },
  tools(before, after) {
    const scopes = [...(before.scopes ?? []), ...(after.scopes ?? [])];
    const byName = new Map(scopes.map((each) => [each.scope, each]));
    return compareTools(before.tools ?? [], after.tools ?? [], byName);
  },
  links: compareLinks,
  scopes: (before, after) => compareScopes(before.scopes, after.scopes),
  templates: (before, after) =>
    compareLists(before.templates, after.templates, ({ name }) => name, {
      added: ({ name }) => widen(`the server now runs the code in templates/services/${name}`),
      removed: () => [],
      changed: ({ name }) => widen(`the code in templates/services/${name} has changed`),
    }),
  // Any change to a check counts as widening, since no rule can tell that it is not.
  checks: (before, after) =>
    compareLists(before.checks, after.checks, ({ name }) => name, {
      added: ({ name, ...rest }) => {
        const facts = Object.entries(rest).map(([key, value]) => `${key} ${show(value)}`);
        return widen(`new check ${name}: ${facts.join(", ")}`);
      },
      removed: ({ name }) => narrow(`the check ${name} is gone`),
      changed: (was, is) => widen(`check ${is.name}: ${changedFields(was, is).join("; ")}`),
    }),
  tasks: (before, after) => compareTasks(before.tasks, after.tasks),
  callers: (before, after) => compareCallers(before.callers, after.callers),
  calls_per_minute: ofServer(({ calls_per_minute: was }, { calls_per_minute: is }) => {
    if ((was ?? null) === (is ?? null)) return [];
    const text = `the limit on each caller's calls a minute goes from ${was ?? "none"} to ${is ?? "none"}`;
    return [(is ?? Infinity) > (was ?? Infinity) ? widen(text) : narrow(text)];
  }),
  tool_search({ tool_search: was = false }, { tool_search: is = false }) {
    return was === is ? [] : [neutral(`tool search is now ${is ? "on" : "off"}`)];
  },
  credentials: variables("credentials", "holds the credential"),
  variables: variables("variables", "reads the variable"),
  egress: (before, after) =>
    compareLists(newEgress(after, before), newEgress(before, after), ({ to }) => to, {
      added: (is) => widen(`the server now reaches ${is.to} at ${way(is)}`),
      removed: (was) => narrow(`the server no longer reaches ${was.to} at ${was.address}`),
      changed: (was, is) => widen(`the server reaches ${is.to} at ${way(is)}, not ${way(was)}`),
    }),
  components: (before, after) =>
    compareLists(before.components, after.components, ({ name }) => name, {
      added: () => [],
      removed: () => [],
      changed(was, is) {
        // A new address has its sentence under egress, unless a check went there already.
        const worded = newEgress(before, after).some(({ to }) => to === is.name);
        return [
          ...changedFields(was, is, ["attributes"]),
          ...changedFields(was.attributes, is.attributes, worded ? ["host", "port", "url"] : []),
        ].map((field) => widen(`on ${is.name}, ${field}`));
      },
    }),
  prompts: names("prompts", "agents now get the prompts", "agents lose the prompts"),
  resources: names("resources", "agents can now read", "agents can no longer read"),
  limits: ofServer((before, after) =>
    Object.entries(after.limits ?? {}).flatMap(([name, is]) => {
      const was = Object.entries(before.limits ?? {}).find(([key]) => key === name)?.[1] ?? is;
      if (was === is) return [];
      return [(is > was ? widen : narrow)(`the limit ${name} goes from ${was} to ${is}`)];
    }),
  ),
  hosts: ofServer(names("hosts", "the server now answers as", "the server no longer answers as")),
  origins: names("origins", "web pages can now call from", "web pages can no longer call from"),
  ingress: (before, after) => {
    const was = before.ingress ?? ["*"];
    const is = (after.ingress ?? ["*"]).map((way) => (way === "*" ? "any namespace" : way));
    const open = was.includes("*")
      ? [...is.filter((way) => !way.includes(" at ")), "any namespace"]
      : [];
    return compareNames(
      [...was.filter((way) => way !== "*"), ...new Set(open)],
      is,
      (ways) => widen(`the server can now be reached from ${ways}`),
      (ways) => narrow(`the server can no longer be reached from ${ways}`),
    );
  },
  deployment: compareDeployment,
  // That spans are sent at all, and where to, shows under egress.
  tracing: ({ tracing: was }, { tracing: is }) =>
    is?.token && is.token !== was?.token ? [widen(`spans are now sent with ${is.token}`)] : [],
  policy: ofServer((before, after) =>
    compareNames(
      before.policy,
      after.policy,
      (rules) => narrow(`the stack now falls under the policy ${rules}`),
      (rules) => widen(`the stack no longer falls under the policy ${rules}`),
    ),
  ),
};

/** What agents gain and lose from one `access.json` to another. */
export function compareAccess(before: Reviewed, after: Reviewed): Finding[] {
  return Object.values(COMPARERS).flatMap((compare) => compare(before, after));
}

/** Settings that mean nothing unless the server exists on both sides. */
function ofServer(compare: Comparer): Comparer {
  return (before, after) => (before.stack && after.stack ? compare(before, after) : []);
}

function names(
  field: "prompts" | "resources" | "hosts" | "origins",
  gained: string,
  lost: string,
): Comparer {
  return (before, after) =>
    compareNames(
      before[field],
      after[field],
      (list) => widen(`${gained} ${list}`),
      (list) => narrow(`${lost} ${list}`),
    );
}

function variables(field: "credentials" | "variables", verb: string): Comparer {
  const uses = (access: Reviewed): string[] | undefined =>
    access[field]?.map(({ variable, component }) => `${variable} (${component})`);
  return (before, after) =>
    compareNames(
      uses(before),
      uses(after),
      (list) => widen(`the server now ${verb} ${list}`),
      (list) => narrow(`the server no longer ${verb} ${list}`),
    );
}

function newEgress({ egress: old = [] }: Reviewed, { egress = [] }: Reviewed): Egress[] {
  return egress.filter((each) => !old.some((other) => isDeepStrictEqual(each, other)));
}

function way({ address, namespace, cidrs }: Egress): string {
  const rule = cidrs?.join(", ") ?? (namespace ? `namespace ${namespace}` : "no network rule");
  return `${address} (${rule})`;
}
