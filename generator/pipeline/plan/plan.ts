import type { Limits } from "../../../templates/runtime/for-generator.ts";
import { enforcePolicy } from "../../access/policy/enforce.ts";
import type { Rule } from "../../access/policy/file.ts";
import { FEATURES } from "../../features/index.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import type { FeatureContext } from "../feature.ts";
import { DEFAULT_LIMITS } from "../stack/server-schema.ts";
import type { Stack } from "../stack/stack.ts";
import { keySettings, planKeys } from "./callers.ts";
import { planDeployment, planHosts } from "./deployment.ts";
import { planEgress } from "./egress.ts";
import { planServices } from "./services.ts";
import type { Plan } from "./types.ts";
import { backendsOf, toolNamesOf } from "./types.ts";
import { planVariables } from "./variables.ts";

export function planStack(stack: Stack, rules: Rule[] = []): Plan {
  const { attributes } = stack.server;
  const limits = planLimits(attributes.limits ?? {});
  const services = planServices(stack, limits);
  const linked = backendsOf({ services }).map(({ component }) => component);
  const context: FeatureContext = { stack, services, attributes, keysOf: ({ written }) => written };
  const features = FEATURES.flatMap((feature) => feature.plan(context) ?? []);
  const deployment = planDeployment(
    stack,
    features.some(({ stateful }) => stateful),
  );
  const settings = [...keySettings(stack), ...features.flatMap((each) => each.settings ?? [])];
  return {
    stack,
    limits,
    deployment,
    hosts: planHosts(stack, deployment),
    origins: sortedSet(attributes.origins ?? []),
    services,
    keys: planKeys(stack, toolNamesOf({ services })),
    features,
    variables: planVariables(stack, linked, settings),
    egress: planEgress(stack, linked, features),
    policy: enforcePolicy({ stack, services, features }, rules),
  };
}

function planLimits(given: Partial<Limits>): Limits {
  const rows = given.rows ?? Math.min(DEFAULT_LIMITS.rows, given.max_rows ?? DEFAULT_LIMITS.rows);
  const max_rows = given.max_rows ?? Math.max(DEFAULT_LIMITS.max_rows, rows);
  return { ...DEFAULT_LIMITS, ...given, rows, max_rows };
}
