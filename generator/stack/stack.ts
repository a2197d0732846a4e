import type { Agent } from "../../templates/extensions/dark_factory/settings.ts";
import type { Access, Scope } from "../../templates/runtime/define/config.ts";
import type { Json } from "../../templates/runtime/define/schema.ts";
import type { ComponentType } from "../catalog/types.ts";
import type { Path, Source } from "../yaml/source.ts";
import type { DocumentReader } from "./documents.ts";
import type { Term } from "./expiry.ts";
import type { CheckEntry, Features, QueryEntry } from "./feature-schemas.ts";
import type { ServerAttributes } from "./server-schema.ts";
import type { DeclaredTask } from "./tasks.ts";

/** The built-in component that stands for the generated server. */
export const MCP = "mcp";
export const SERVER_PATH = ["components", MCP, "attributes"];

/** The built-in component that stands for the topology tools. */
export const STACK_AGENT = "stack_agent";

/** The built-in component that stands for the tools that watch and start tasks. */
export const DARK_FACTORY = "dark_factory";

export type Attributes = Record<string, Json>;

export interface SubComponent {
  name: string;
  type: string;
  attributes: Attributes;
  /** What a link to it confines tools to. Only a service's sub-components have one. */
  scope?: Scope;
  path: Path;
}

export interface Component {
  name: string;
  type: ComponentType;
  namespace: string;
  group: string | undefined;
  description: string | undefined;
  external: boolean;
  cidrs: string[];
  /** With the type's defaults filled in, and `${NAME}` unresolved. */
  attributes: Attributes;
  subComponents: Map<string, SubComponent>;
  /** Where it is borrowed from. */
  ref?: string;
  sharedWith: Record<string, Access>;
  tokenExchange?: Features["token_exchange"];
  checks: Record<string, CheckEntry>;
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
export interface AccessLink extends Term {
  to: End;
  access: Access;
  allow: string[] | undefined;
  deny: string[];
  tables?: Scope["tables"];
  shell?: boolean;
  path: Path;
}

export interface Stack {
  name: string;
  domain: string | undefined;
  description: string | undefined;
  labels: Record<string, string>;
  server: { namespace: string; cidrs: string[]; attributes: ServerAttributes };
  components: Map<string, Component>;
  links: Link[];
  accessLinks: AccessLink[];
  agents: Agent[];
  tasks: DeclaredTask[];
  source: Source;
  /** The repository's folder, which never reaches the output. */
  root: string;
  readDocument: DocumentReader;
}

/** The name as Kubernetes and DNS need it. */
export function dnsName(name: string): string {
  return name.toLowerCase().replaceAll("_", "-").replace(/-+$/, "");
}

/** The name as part of a variable. Two names that agree here would collide. */
export function variableName(name: string): string {
  return name.toUpperCase().replaceAll("-", "_");
}
