import type { Feature } from "../pipeline/feature.ts";
import { egressProxyFeature } from "./egress-proxy/index.ts";
import { oidcFeature } from "./oidc/index.ts";
import { stackAgentFeature } from "./stack-agent/index.ts";
import { tasksFeature } from "./tasks/index.ts";
import { toolSearchFeature } from "./tool-search/index.ts";
import { tracingFeature } from "./tracing/index.ts";

/** A new feature is a folder here, and a line in this list. Extensions start in this order. */
export const FEATURES: Feature[] = [
  egressProxyFeature,
  tasksFeature,
  oidcFeature,
  stackAgentFeature,
  toolSearchFeature,
  tracingFeature,
];
