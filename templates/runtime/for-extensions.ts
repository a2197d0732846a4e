// What extensions, and the libraries beside the runtime, may use of it. It is not public.
export type { HttpRoute, Library, Prompt, Resource, TokenCheck, Toolbox } from "./additions.ts";
export { exchange } from "./backends/http-exchange.ts";
export { agentFor, type Router, setRouter } from "./backends/route.ts";
export { type Caller, mayUse } from "./define/caller.ts";
export {
  ACCESS_LEVELS,
  type Access,
  type Limits,
  type LinkConfig,
  type Scope,
} from "./define/config.ts";
export type { ReadFile, Unread } from "./define/derive.ts";
export {
  codeOf,
  invalidInput,
  isLoginRefused,
  messageOf,
  type Outcome,
  refusal,
  ToolError,
} from "./define/errors.ts";
export { hasExpired, linksAt } from "./define/expiry.ts";
export { PAGING } from "./define/inputs.ts";
export type { ListedTool } from "./define/listing.ts";
export { Reach } from "./define/reach.ts";
export { isRecord, type Json } from "./define/schema.ts";
export { describeScope } from "./define/scope.ts";
export { type Call, defineService, type OmittedScope, type Service } from "./define/service.ts";
export type { TopologyComponent, TopologyFile, TopologySubComponent } from "./define/topology.ts";
export { Environment, misconfigured } from "./environment/environment.ts";
export { MASK, Redactor } from "./environment/redactor.ts";
export { Settings } from "./environment/settings.ts";
export { parseFlags } from "./flags.ts";
export type { CallRequest, CallResult } from "./pipeline/call.ts";
export { explainFailure, unknownTool } from "./pipeline/failures.ts";
export { Instance } from "./pipeline/instance.ts";
export type { Entry } from "./pipeline/registry.ts";
export { validateInput } from "./pipeline/validation.ts";
export { jsonSize, startOf } from "./results/bytes.ts";
export { page, takeWithin } from "./results/page.ts";
export { type Extension, type Runtime, toolboxOf } from "./runtime.ts";
export { HttpRefusal, readJson } from "./transports/http-messages.ts";
