import type { Call, HttpClient } from "gen-stack/runtime";
import { type Comparison, emptyComparison, type Links, type Right } from "../../rights/index.ts";
import { type Rule, wantedRights } from "./rights.ts";

/** No such namespace exists, so a review of it shows the rights that hold everywhere. */
const NOWHERE = "gen-stack-outside-every-link";
/** Every account may ask who it is and what it may do, and read the cluster's public certificates. */
const EVERYONES = /^(selfsubject\w+|clustertrustbundles)$/;

interface Action {
  verb: string;
  group: string;
  resource: string;
  /** If set, the action is allowed only on objects with these names. */
  names: string[] | undefined;
}

interface Review {
  status: { resourceRules: Rule[] | null; incomplete: boolean };
}

/** The actions that `rules` allow and `others` do not. A null namespace is the whole cluster. */
export function beyond(rules: Rule[], others: Rule[], namespace: string | null): Right[] {
  const covers = (list: string[] | undefined, item: string): boolean =>
    list?.some((each) => each === "*" || each === item) ?? false;
  const isCovered = ({ verb, group, resource, names }: Action): boolean =>
    others.some(
      ({ verbs, apiGroups, resources, resourceNames }) =>
        covers(verbs, verb) &&
        covers(apiGroups, group) &&
        covers(resources, resource) &&
        (!resourceNames?.length || names?.every((name) => resourceNames.includes(name))),
    );
  return rules
    .flatMap(actionsOf)
    .filter((action) => !EVERYONES.test(action.resource) && !isCovered(action))
    .map(({ verb, resource }) => ({
      effect: /^(get|list|watch)$/.test(verb) ? "read" : "write",
      scope: namespace === null ? undefined : { kind: "namespace", name: namespace },
      name: `${verb} ${resource}`,
    }));
}

function actionsOf({ verbs, apiGroups = [], resources = [], resourceNames }: Rule): Action[] {
  const names = resourceNames?.length ? resourceNames : undefined;
  return resources.flatMap((resource) =>
    apiGroups.flatMap((group) => verbs.map((verb) => ({ verb, group, resource, names }))),
  );
}

/** What the links want in a namespace, with what they want everywhere. */
export function wantedIn(links: Links, namespace: string | null): Rule[] {
  return wantedRights(links)
    .filter((role) => role.namespace === null || role.namespace === namespace)
    .flatMap(({ rules }) => rules);
}

/** A rules review says what the account may do in one namespace, and stores nothing. */
export async function compareRights(
  { client, signal }: Pick<Call<HttpClient>, "client" | "signal">,
  links: Links,
): Promise<Comparison> {
  const comparison = emptyComparison();
  let everywhere: Rule[] = [];
  for (const namespace of [null, ...links.declared.map(({ scope }) => scope.name)]) {
    const { status } = await client.json<Review>({
      method: "POST",
      safe: true,
      path: "/apis/authorization.k8s.io/v1/selfsubjectrulesreviews",
      json: {
        apiVersion: "authorization.k8s.io/v1",
        kind: "SelfSubjectRulesReview",
        spec: { namespace: namespace ?? NOWHERE },
      },
      signal,
    });
    const held = status.resourceRules ?? [];
    const own = wantedRights(links).find((role) => role.namespace === namespace)?.rules ?? [];
    comparison.excess.push(
      ...beyond(held, [...wantedIn(links, namespace), ...everywhere], namespace),
    );
    if (namespace === null) everywhere = held;
    if (!status.incomplete) comparison.missing.push(...beyond(own, held, namespace));
    else
      comparison.unchecked = [
        "The cluster has an authorizer besides RBAC, which does not list what it allows.",
      ];
  }
  return comparison;
}
