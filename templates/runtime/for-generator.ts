// What the generator may use of the runtime, so that both read a link or list a tool in one way. It is not public.
export { mayUse } from "./define/caller.ts";
export {
  ACCESS_HEADER,
  ACCESS_LEVELS,
  type Access,
  type InstanceConfig,
  type Limits,
  type LinkConfig,
  rank,
  type Scope,
  type ServerConfig,
} from "./define/config.ts";
export type { Declaration } from "./define/declaration.ts";
export type { Derivation, Derive, ReadFile, Unread } from "./define/derive.ts";
export { codeOf, isLoginRefused, messageOf, refusal } from "./define/errors.ts";
export { expiriesOf, hasExpired, linksAt } from "./define/expiry.ts";
export { matchesAny } from "./define/glob.ts";
export { SHARED_INPUTS } from "./define/inputs.ts";
export {
  hasTool,
  instanceInput,
  type ListedTool,
  listTool,
  withRowLimit,
} from "./define/listing.ts";
export type { QueryDefinition } from "./define/query.ts";
export { Reach } from "./define/reach.ts";
export { isRecord, type Json, type Properties } from "./define/schema.ts";
export { describeScope, type ScopeInput, scopeInputsOf } from "./define/scope.ts";
export type { TopologyComponent, TopologyFile } from "./define/topology.ts";
export { Environment } from "./environment/environment.ts";
export { isSecretName, MASK } from "./environment/redactor.ts";
export {
  hasMalformedReference,
  referencesIn,
  replaceReferences,
} from "./environment/references.ts";
export { Settings } from "./environment/settings.ts";
export { AUDIT_VERSION, type ChainLink, unseal } from "./pipeline/audit-chain.ts";
export { explainFailure, timedOut } from "./pipeline/failures.ts";
export { startOf } from "./results/bytes.ts";
export { parseExactJson } from "./results/exact-json.ts";
export { parseTime } from "./results/time.ts";
