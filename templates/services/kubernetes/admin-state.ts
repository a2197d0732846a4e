import { isDeepStrictEqual } from "node:util";
import {
  type AccountState,
  type Assignment,
  emptyComparison,
  type Right,
} from "../../rights/index.ts";
import { beyond, wantedIn } from "./compare.ts";
import {
  isGroupOfTheAccount,
  isTheAccount,
  objectsFor,
  ownerOf,
  pathOf,
  type RbacObject,
  rulesOf,
} from "./rbac.ts";
import { type Rule, wantedRights } from "./rights.ts";

const POWERS: Rule[] = [
  {
    apiGroups: ["rbac.authorization.k8s.io"],
    resources: ["clusterrolebindings"],
    verbs: ["create"],
  },
];

/** The cluster's roles and bindings, sorted by what `grant` is to do with them. */
export interface Sorted {
  all: RbacObject[];
  /** The objects that have this component's name. */
  own: RbacObject[];
  /** The wanted ones that are absent or differ. */
  toWrite: RbacObject[];
  /** This component's unwanted objects, and those of components that the stack no longer has. */
  toDelete: RbacObject[];
  /** Other people's bindings that name the account. */
  foreign: RbacObject[];
}

export function sortObjects(
  all: RbacObject[],
  { account, owner, links, server, siblings }: Assignment,
): Sorted {
  const wanted = wantedRights(links).flatMap((role) => objectsFor(role, account, owner, server));
  const stem = account.slice(0, -links.component.length);
  const own = all.filter(({ metadata }) => metadata.name === account);
  const ofTheStack = all.filter(({ metadata }) => metadata.name.startsWith(stem));
  const isDeclared = ({ metadata }: RbacObject): boolean =>
    siblings.some((component) => stem + component === metadata.name);
  const content = ({ rules, roleRef, subjects, aggregationRule }: RbacObject): unknown => [
    rules,
    roleRef,
    subjects,
    aggregationRule,
  ];
  return {
    all,
    own,
    toWrite: wanted.filter((object) => {
      const held = own.find((each) => pathOf(each) === pathOf(object));
      return !held || ownerOf(held) !== owner || !isDeepStrictEqual(content(held), content(object));
    }),
    toDelete: ofTheStack.filter((object) =>
      own.includes(object)
        ? !wanted.some((each) => pathOf(each) === pathOf(object))
        : !isDeclared(object),
    ),
    foreign: all.filter(
      (object) =>
        !ofTheStack.includes(object) &&
        object.subjects?.some((each) => isTheAccount(each, object, server)),
    ),
  };
}

/** `namespaces` says whether each linked one exists. */
export function stateOf(
  sorted: Sorted,
  { links, server }: Assignment,
  namespaces: Map<string, boolean>,
): AccountState {
  const { all, own, toWrite, toDelete, foreign } = sorted;
  const placeOf = ({ metadata }: RbacObject): string | null => metadata.namespace ?? null;
  const surplusOf = (binding: RbacObject): Right[] =>
    beyond(rulesOf(binding, all), wantedIn(links, placeOf(binding)), placeOf(binding));
  const describe = (object: RbacObject): Right => {
    const namespace = placeOf(object);
    const scope = namespace === null ? undefined : { kind: "namespace", name: namespace };
    const absent = namespace !== null && namespaces.get(namespace) === false;
    const obstacle = absent
      ? `Create the namespace ${namespace}, or take it out of the link.`
      : undefined;
    return { effect: "other", scope, name: `the ${object.kind} ${object.metadata.name}`, obstacle };
  };
  const bindings = [...new Set([...own, ...toDelete, ...foreign])].filter((object) =>
    object.subjects?.some((each) => isTheAccount(each, object, server)),
  );
  const heldIn = (namespace: string | null): Rule[] =>
    bindings
      .filter((each) => [null, namespace].includes(placeOf(each)))
      .flatMap((each) => rulesOf(each, all));
  const lacking = wantedRights(links).flatMap(({ namespace, rules }) =>
    beyond(rules, heldIn(namespace), namespace),
  );
  const excess = bindings.flatMap(surplusOf);
  // Report an object by name only if no missing or excess right already explains the difference.
  const unexplained = (objects: RbacObject[]): Right[] =>
    objects
      .map(describe)
      .filter(
        ({ scope, obstacle }) =>
          obstacle || ![...lacking, ...excess].some((right) => right.scope?.name === scope?.name),
      );
  const ofEveryone = all.filter(({ subjects }) =>
    subjects?.some((each) => isGroupOfTheAccount(each, server)),
  );
  const administers = foreign.some(
    (binding) => beyond(POWERS, rulesOf(binding, all), null).length === 0,
  );
  return {
    ...emptyComparison(),
    missing: [...lacking, ...unexplained(toWrite)],
    excess: [...excess, ...unexplained(toDelete), ...foreign.map(describe)],
    shared: ofEveryone.flatMap(surplusOf),
    exists: own.length + toDelete.length + foreign.length > 0,
    owner: own.map(ownerOf).find(Boolean),
    // The objects' names identify their owner, even without an ownership mark.
    recognised: own.length + toDelete.length > 0,
    protection: administers ? "is an administrator" : undefined,
  };
}
