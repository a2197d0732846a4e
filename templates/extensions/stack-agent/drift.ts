import type {
  Call,
  TopologyComponent,
  TopologySubComponent,
} from "../../runtime/for-extensions.ts";
import { page } from "../../runtime/for-extensions.ts";
import type { AgentCall } from "./agent.ts";
import { expiredViewOf, inParallel, inspect, type View, type Viewer, viewOf } from "./inspect.ts";
import { componentsOf, type Paging } from "./query.ts";
import { linksOf, type RightsFinding, rightsInspection } from "./rights-drift.ts";
import { compareWorkloads, impliedNamespaces } from "./workloads.ts";

const EXPIRY_WARNING_DAYS = 21;
const DAY_MS = 86_400_000;

interface Finding {
  component: string;
  kind: "down" | "missing" | "undeclared" | "certificate" | RightsFinding[0];
  detail: string;
}

type Found = [Finding["kind"], string];

/**
 * Compares the declared stack with the live backends, in the linked scopes that the caller may
 * read.
 */
export async function detectDrift(
  call: AgentCall,
  input: Paging & { source?: string },
): Promise<object> {
  const chosen = componentsOf(call.client.topology, input.source ?? "all");
  const readable = chosen.filter(({ name }) => viewOf(call, name) ?? expiredViewOf(call, name));
  const late = (): Found[] => [
    ["unchecked", "The time limit came first. Call again with its name as source."],
  ];
  const found = await inParallel(call, readable, examine, late);
  const findings = readable.flatMap(({ name }, index) =>
    (found[index] ?? []).map(([kind, detail]): Finding => ({ component: name, kind, detail })),
  );
  return {
    status: overallStatus(findings),
    checked: readable.length,
    not_linked_or_not_yours: chosen.length - readable.length,
    ...page("findings", findings, input, call.limits),
  };
}

function overallStatus(findings: Finding[]): "drift" | "incomplete" | "clean" {
  if (findings.some(({ kind }) => kind !== "unchecked")) return "drift";
  return findings.length > 0 ? "incomplete" : "clean";
}

async function examine(call: Viewer, component: TopologyComponent): Promise<Found[]> {
  const view = viewOf(call, component.name);
  if (!view) return examineExpired(call, component);
  if (view.obstacle) return [["unchecked", view.obstacle]];
  const { probe, inventory } = view.instance.service;
  const inside = viewOf(call, component.name, { inside: true });
  const ask = <T>(within: View | undefined, what?: (call: Call) => Promise<T>) =>
    within && what ? inspect(call, within, what) : undefined;
  const [probed, listed, rights] = await Promise.all([
    ask(view, probe),
    ask(inside, inventory),
    ask(inside, rightsInspection(view.instance, linksOf(call.client, component))),
  ]);
  const down = probed && "error" in probed ? probed.error : undefined;
  const failures = [listed, rights].flatMap((each) => (each && "error" in each ? each.error : []));
  const unchecked = [
    ...(probe ? [] : ["Its service has no probe."]),
    ...(down ? [] : new Set(failures)),
  ];
  return [
    ...(inside && listed && "value" in listed
      ? compare(call, component, inside, listed.value)
      : []),
    ...(down ? [["down", down] satisfies Found] : []),
    ...(rights && "value" in rights ? rights.value : []),
    ...expiring(view.instance.settings.certificateExpiry),
    ...unchecked.map((text): Found => ["unchecked", text]),
  ];
}

/** With every link expired, the account should have no right left, or no login. */
async function examineExpired(call: Viewer, component: TopologyComponent): Promise<Found[]> {
  const view = expiredViewOf(call, component.name);
  const inspection = view && rightsInspection(view.instance, linksOf(call.client, component));
  if (!view || !inspection) return [];
  const rights = await inspect(call, view, inspection);
  return "value" in rights ? rights.value : [["unchecked", rights.error]];
}

function compare(
  call: Viewer,
  component: TopologyComponent,
  view: View,
  live: Record<string, string[]>,
): Found[] {
  const { topology } = call.client;
  return Object.entries(live).flatMap(([kind, names]): Found[] => {
    if (kind === "workload") {
      return workloadDrift(compareWorkloads(topology, component, view.reach, live));
    }
    const scopes = component.sub_components.flatMap(({ scope }) =>
      scope?.kind === kind ? scope : [],
    );
    const declared = new Set([
      ...scopes.map(liveName),
      // Declaring a queue declares the virtual host around it.
      ...component.sub_components.flatMap(({ scope }) =>
        scope?.within?.kind === kind ? scope.within.name : [],
      ),
      ...(kind === "namespace" ? impliedNamespaces(topology) : []),
    ]);
    const existing = new Set(names);
    const missing = scopes
      .filter((scope) => view.reach.allows(kind, scope.name, scope.within))
      .map(liveName)
      .filter((name) => !existing.has(name));
    return [
      ...missing.map(
        (name): Found => ["missing", `The ${kind} ${name} is declared, but does not exist.`],
      ),
      ...names
        .filter((name) => !declared.has(name))
        .map((name): Found => ["undeclared", `The ${kind} ${name} exists, but is not declared.`]),
    ];
  });
}

/** An inventory gives a nested name as `<name> in <enclosing>`. */
function liveName({ name, within }: NonNullable<TopologySubComponent["scope"]>): string {
  return within ? `${name} in ${within.name}` : name;
}

function workloadDrift({ missing, undeclared }: ReturnType<typeof compareWorkloads>): Found[] {
  return [
    ...missing.map(
      ({ component, at }): Found => [
        "missing",
        `${component.name} is declared, but there is no workload ${at}.`,
      ],
    ),
    ...undeclared.map(
      (each): Found => ["undeclared", `The workload ${each} runs, but is not declared.`],
    ),
  ];
}

function expiring(expiry: Date | undefined): Found[] {
  if (!expiry || expiry.getTime() - Date.now() > EXPIRY_WARNING_DAYS * DAY_MS) return [];
  return [["certificate", `Its TLS certificate expires at ${expiry.toISOString()}.`]];
}
