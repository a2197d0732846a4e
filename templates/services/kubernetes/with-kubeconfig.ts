// The bundle of a stack with no `kubeconfig` has this file empty, and so no YAML parser.
export { KubeconfigClient } from "./kubeconfig/client.ts";
export { contextOf } from "./kubeconfig/context.ts";
