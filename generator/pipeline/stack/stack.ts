import type { Access, Json, Scope } from "../../../templates/runtime/for-generator.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { ComponentType } from "../catalog/types.ts";
import type { Documents } from "./documents.ts";
import type { LinkOptions } from "./link-options.ts";
import type { Dns, Network } from "./network.ts";
import type { QueryEntry } from "./query-schema.ts";
import type { ComponentEntry, LinkEntry, SubComponentEntry } from "./schema.ts";
import type { ServerAttributes } from "./server-schema.ts";

/** The built-in component that stands for the generated server. */
export const MCP = "mcp";
export const SERVER_PATH = ["components", MCP, "attributes"];

/** The path in the stack file of a sub-component of `mcp`, or of one of its attributes. */
export function partPath(name: string, attribute?: string): Path {
  return [
    "components",
    MCP,
    "sub_components",
    name,
    ...(attribute ? ["attributes", attribute] : []),
  ];
}

export type Attributes = Record<string, Json>;

export interface SubComponent {
  name: string;
  type: string;
  attributes: Attributes;
  /** The scope that a link to this sub-component confines tools to. Only services have scopes. */
  scope?: Scope;
  path: Path;
}

export interface Component extends Network {
  name: string;
  type: ComponentType;
  namespace: string;
  group: string | undefined;
  description: string | undefined;
  external: boolean;
  /** With the type's defaults filled in, and `${NAME}` unresolved. */
  attributes: Attributes;
  subComponents: Map<string, SubComponent>;
  /** For a component borrowed from another stack, the reference to the original. */
  ref?: string;
  /** For a borrowed component, the labels of its owner, whose policy rules follow it. */
  ownerLabels?: Record<string, string>;
  sharedWith: Record<string, Access>;
  /** The component's entry in the stack file, where each feature finds its own keys. */
  written: ComponentEntry;
  queries: Record<string, QueryEntry>;
  path: Path;
}

export interface End {
  /** As written: `component` or `component/sub_component`. */
  text: string;
  component: Component;
  sub: SubComponent | undefined;
}

/** A link between two components, which only describes the stack. */
export interface Link {
  from: End;
  to: End;
}

/** A link from `mcp`, which grants access. */
export interface AccessLink {
  to: End;
  access: Access;
  allow: string[] | undefined;
  deny: string[];
  tables?: Scope["tables"];
  shell?: boolean;
  options: LinkOptions;
  path: Path;
}

export interface Stack {
  name: string;
  domain: string | undefined;
  description: string | undefined;
  labels: Record<string, string>;
  server: Network & {
    namespace: string;
    /** Set only if the stack names its DNS. */
    dns?: Dns;
    attributes: ServerAttributes;
    parts: Record<string, SubComponentEntry>;
  };
  components: Map<string, Component>;
  links: Link[];
  accessLinks: AccessLink[];
  /** The links that start or end at a sub-component of `mcp`. The feature that owns it reads them. */
  partLinks: { path: Path; entry: LinkEntry }[];
  source: Source;
  /** The repository's folder, which never reaches the output. */
  root: string;
  documents: Documents;
}

/** The name as Kubernetes and DNS need it. */
export function dnsName(name: string): string {
  return name.toLowerCase().replaceAll("_", "-").replace(/-+$/, "");
}

/**
 * The name as it appears in an environment variable. Two names with the same result would collide.
 */
export function variableName(name: string): string {
  return name.toUpperCase().replaceAll("-", "_");
}
