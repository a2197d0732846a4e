import type { Json } from "../../templates/runtime/define/schema.ts";
import type { Declaration } from "../../templates/runtime/define/service.ts";

export interface Attribute {
  type: "string" | "integer" | "boolean" | "list";
  description: string;
  secret?: boolean;
  required?: boolean;
  default?: Json;
  enum?: string[];
}

export interface SubComponentKind {
  description: string;
  /** The attribute that holds its name in the backend. Default: `name`, else its own key. */
  name_attribute?: string;
  /** It covers every name that starts with its own. */
  prefix?: boolean;
  pattern?: string;
  /** The kind that encloses it, given by an attribute of that name. */
  within?: { kind: string; default?: string };
  /** A link to it takes `tables`, whose names are in this schema unless they say otherwise. */
  tables_in?: string;
}

export const STAGES = [
  "alerts",
  "changes",
  "workloads",
  "metrics",
  "logs",
  "inside",
  "flow",
] as const;

/** What a tool adds to the playbooks. */
export interface Step {
  stage: (typeof STAGES)[number];
  /** Without its prefix. */
  tool: string;
  purpose: string;
}

/** What an image does that does not follow from variables with its name, such as `MARIADB_USER`. */
export interface ImageDefaults {
  prefix?: string;
  account?: string;
  has_password?: boolean;
  own_database?: boolean;
  port?: number;
  port_variable?: string;
  anonymous_variable?: string;
}

export interface ImportedName {
  local: string;
  /** As written in the import, such as `type A` or `a as b`. */
  text: string;
  form: "named" | "whole";
}

export interface TopLevelStatement {
  /** With the comments above it. */
  text: string;
  declares: string[];
  uses: string[];
  tool?: Declaration;
}

/** A `tools.ts`, taken apart so that it can be cut without the compiler. */
export interface ToolFile {
  imports: { from: string; typeOnly: boolean; names: ImportedName[] }[];
  statements: TopLevelStatement[];
}

/** What a type with tools adds. */
export interface ServiceTemplate {
  /** Its folder under `templates/services/`. */
  folder: string;
  /** A built-in is under `templates/extensions/`, and a repository's own under its root. */
  origin: "curated" | "builtin" | "own";
  /** A hash of that folder. */
  digest: string;
  protocol: "tcp" | "http" | "https";
  prefix: string;
  keywords: string[];
  testedAgainst: string;
  /** It can log in with the pod's Kubernetes service account, whose token must then be mounted. */
  serviceAccount: boolean;
  attributes: Record<string, Attribute>;
  subComponents: Record<string, SubComponentKind>;
  file: ToolFile;
  /** It has a `derive.ts`, which makes more tools from a component's own data. */
  derives: boolean;
  /** It has a `rights.ts` and an `admin.ts`, so `gen-stack grant` can read and change its accounts. */
  administered: boolean;
  /** A component may hold reviewed queries. */
  queries: boolean;
  steps: Step[];
  grants: { extension: string; template: string }[];
  /** By a word in the name of the type or of the image. */
  imageDefaults: Record<string, ImageDefaults>;
  bundle: { file: string; remove: string }[];
}

export interface ComponentType {
  name: string;
  title: string;
  aliases: string[];
  category: string;
  port: number;
  /** The default host, with `{name}` and `{namespace}`. */
  host: string;
  images: string[];
  service?: ServiceTemplate;
}

export type ServiceType = ComponentType & { service: ServiceTemplate };

/** `dist/catalog.json`, written when the package is built. */
export interface CatalogIndex {
  /** A hash of what every bundle is made of: the runtime, the bundler and the dependencies. */
  runtime: string;
  /** For each category, the categories that it may link to. */
  links: Record<string, string[]>;
  types: ComponentType[];
  builtins: ServiceType[];
}

export const SERVICES = "templates/services";

export const DEFAULT_HOST = "{name}.{namespace}.svc.cluster.local";

export function isService(type: ComponentType): type is ServiceType {
  return type.service !== undefined;
}

export function toolsOf({ service }: ComponentType): Declaration[] {
  return service?.file.statements.flatMap((statement) => statement.tool ?? []) ?? [];
}
