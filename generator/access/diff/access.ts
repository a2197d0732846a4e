import { isDeepStrictEqual } from "node:util";
import { FEATURES } from "../../features/index.ts";
import { type Catalog, curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import type { CoreAccess, Reviewed } from "../model.ts";
import { ScopeIndex } from "../scopes.ts";
import { compareCallers } from "./callers.ts";
import { compareCautions } from "./cautions.ts";
import type { Finding, Risk } from "./change.ts";
import {
  changedFields,
  compareLists,
  compareNames,
  nameComparer,
  narrow,
  unworded,
  widen,
  withRisk,
} from "./change.ts";
import { compareComponents, compareDns, compareEgress, compareVariables } from "./connections.ts";
import { compareDeployment, compareIngress, compareLimits } from "./deployment.ts";
import { compareRenamed } from "./renames.ts";
import { compareScopes } from "./scopes.ts";
import { compareLinks } from "./terms.ts";
import { assumeTls } from "./tls.ts";
import { compareTools } from "./tools.ts";

interface Sides {
  before: Reviewed;
  after: Reviewed;
  scopes: ScopeIndex;
}

type Comparer = (sides: Sides) => Finding[];

/** Every field of `CoreAccess` must have its comparer, or this does not compile. */
const COMPARERS: Record<Exclude<keyof CoreAccess, "version" | "stack">, Comparer> = {
  shell({ before: { shell: was = null }, after: { shell: is = null } }) {
    if (was === is) return [];
    if (!is) return [narrow("agents can no longer run commands of their own")];
    if (was === "write" && is === "approve") return [narrow("commands now need approval")];
    const how = is === "approve" ? "with approval" : "unattended";
    return [
      widen(`FULL ACCESS: agents can run any command ${how}, with every secret of the server`),
    ];
  },
  tools: ({ before, after, scopes }) => compareTools(before, after, scopes),
  links: ({ before, after, scopes }) => compareLinks(before, after, scopes),
  scopes: ({ before, after }) => compareScopes(before.scopes, after.scopes),
  templates: ({ before, after }) =>
    compareLists(before.templates, after.templates, ({ name }) => name, {
      added: ({ name }) => widen(`the server now runs the code in templates/services/${name}`),
      removed: () => [],
      subject: ({ name }) => `for templates/services/${name},`,
      worded: ["digest", "packages"],
      changed: (was, is) => [
        ...(was.digest === is.digest
          ? []
          : [widen(`the code in templates/services/${is.name} has changed`)]),
        ...changedFields(was.packages ?? {}, is.packages ?? {}).map((field) =>
          widen(`templates/services/${is.name} imports other code: the package ${field}`),
        ),
      ],
    }),
  callers: ({ before, after }) => compareCallers(before.callers, after.callers),
  calls_per_minute: ofServer(
    ({ before: { calls_per_minute: was = null }, after: { calls_per_minute: is = null } }) => {
      if (was === is) return [];
      const text = `the limit on each caller's calls a minute goes from ${was ?? "none"} to ${is ?? "none"}`;
      return [(is ?? Infinity) < (was ?? Infinity) ? narrow(text) : widen(text)];
    },
  ),
  credentials: ({ before, after }) =>
    compareVariables(before.credentials, after.credentials, "holds the credential"),
  variables: ({ before, after }) =>
    compareVariables(before.variables, after.variables, "reads the variable"),
  egress: ({ before, after }) => compareEgress(before, after),
  dns: ({ before, after }) => compareDns(before.dns, after.dns),
  components: ({ before, after }) => [
    ...compareCautions(before, after),
    ...compareComponents(before, after),
  ],
  limits: ofServer(({ before, after }) => compareLimits(before.limits ?? {}, after.limits ?? {})),
  hosts: ofServer(({ before, after }) =>
    nameComparer("the server now answers as", "the server no longer answers as")(
      before.hosts ?? [],
      after.hosts ?? [],
    ),
  ),
  origins: ({ before, after }) =>
    nameComparer("web pages can now call from", "web pages can no longer call from")(
      before.origins ?? [],
      after.origins ?? [],
    ),
  ingress: ({ before, after }) => compareIngress(before.ingress ?? ["*"], after.ingress ?? ["*"]),
  deployment: ({ before, after }) => compareDeployment(before, after),
  policy: ofServer(({ before, after }) =>
    compareNames(
      before.policy,
      after.policy,
      (rules) => narrow(`the stack now falls under the policy ${rules}`),
      (rules) => widen(`the stack no longer falls under the policy ${rules}`),
    ),
  ),
};

/** The fields whose changes matter more than a new read. Those of `tools` have their own risk. */
const RISK_OF_FIELD: Record<string, Risk> = {
  shell: "shell",
  templates: "trust",
  policy: "trust",
  deployment: "trust",
  components: "write",
  callers: "write",
};

const FEATURE_FIELDS = FEATURES.flatMap(({ access = {} }) => Object.entries(access));

/**
 * What agents gain and lose from one `access.json` to another. A difference that no rule describes
 * counts as widening.
 */
export function compareAccess(
  before: Reviewed,
  after: Reviewed,
  catalog = curatedCatalog(),
): Finding[] {
  // A server that is gone can do nothing, whatever the absence of a single field would mean.
  if (!after.stack)
    return compareFields(before, after, catalog).filter(({ direction }) => direction === "narrow");
  const secured = assumeTls(before, after);
  return [
    ...compareFields(secured.before, after, catalog),
    ...compareRenamed(before, after),
    ...secured.findings,
  ];
}

function compareFields(before: Reviewed, after: Reviewed, catalog: Catalog): Finding[] {
  const sides = { before, after, scopes: new ScopeIndex([before, after], catalog) };
  const ofFeatures = FEATURE_FIELDS.flatMap(([name, { unused, compare, risk = "other" }]) => {
    const was = before[name] ?? unused;
    const is = after[name] ?? unused;
    if (isDeepStrictEqual(was, is)) return [];
    const findings = compare(was, is);
    return withRisk(risk, findings.length > 0 ? findings : [unexplained(name)]);
  });
  const [shell = [], tools = [], ...others] = Object.entries(COMPARERS).map(([name, compare]) =>
    withRisk(RISK_OF_FIELD[name] ?? "other", compare(sides)),
  );
  const known = [
    "version",
    "stack",
    ...Object.keys(COMPARERS),
    ...FEATURE_FIELDS.map(([name]) => name),
  ];
  const findings = [
    ...shell,
    ...tools,
    ...ofFeatures,
    ...others.flat(),
    ...(after.stack ? unworded("in access.json,", before, after, known) : []),
  ];
  if (findings.length > 0 || !before.stack || !after.stack) return findings;

  // Some fields rely on another field to report their change. If nothing was reported, any
  // remaining difference counts as widening.
  return Object.keys(before)
    .filter((name) => !isDeepStrictEqual(before[name], after[name]))
    .map(unexplained);
}

function unexplained(field: string): Finding {
  return widen(`${field} in access.json has changed, and no rule can tell that this is safe`);
}

/** Runs a comparer only if the stack exists both before and after. */
function ofServer(compare: Comparer): Comparer {
  return (sides) => (sides.before.stack && sides.after.stack ? compare(sides) : []);
}
