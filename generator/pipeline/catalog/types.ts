import type { Declaration } from "../../../templates/runtime/for-generator.ts";
import type { Attribute, ImageDefaults, PlaybookStep, SubComponentKind } from "./manifest.ts";

/** A feature's own tools. They are filtered and granted like a service's, but have no backend. */
export interface Builtin {
  /** The name that a link uses to refer to these tools. */
  name: string;
  /** Under `templates/extensions/`. */
  folder: string;
  title: string;
  keywords: string[];
  /**
   * Declaring a sub-component of `mcp` of this type adds the link implicitly. Such tools only
   * trigger what other links already grant, so policy treats their access as `read`.
   */
  comesWith?: { part: string; noun: string };
  /** The description to show in the graph. If unset, the graph omits this built-in. */
  drawnAs?: string;
  /** The tool that compares the backends with the stack, which `verify --live` calls. */
  driftTool?: string;
  /** The tool that, when granted, also enables the server's resources and prompts. */
  libraryTool?: string;
}

export interface ImportedName {
  local: string;
  /** As written in the import, such as `type A` or `a as b`. */
  text: string;
  form: "named" | "whole";
}

export interface TopLevelStatement {
  /** The statement's source text, including the comments above it. */
  text: string;
  declares: string[];
  uses: string[];
  tool?: Declaration;
}

/** A parsed `tools.ts`, from which ungranted tools can be removed without loading the compiler. */
export interface ToolFile {
  imports: { from: string; typeOnly: boolean; names: ImportedName[] }[];
  statements: TopLevelStatement[];
}

/** The data that only a component type with tools has. */
export interface ServiceTemplate {
  /** The service's folder under `templates/services/`. */
  folder: string;
  /**
   * Where the template is: in gen-stack's services, in its extensions, or in the user's repository.
   */
  origin: "curated" | "builtin" | "own";
  /** A hash of the service's folder. */
  digest: string;
  /** For a repository's own service, the repository's packages that it imports: a version and a hash. */
  packages?: Record<string, string>;
  protocol: "tcp" | "http" | "https";
  prefix: string;
  keywords: string[];
  testedAgainst: string;
  /**
   * Whether the service can log in with the pod's service account, whose token must then be
   * mounted.
   */
  serviceAccount: boolean;
  podPorts: number[];
  attributes: Record<string, Attribute>;
  subComponents: Record<string, SubComponentKind>;
  file: ToolFile;
  /** Whether the service has a `derive.ts`, which makes more tools from a component's own data. */
  derives: boolean;
  /**
   * Whether the service has `rights.ts` and `admin.ts`, so that `gen-stack grant` can manage its
   * accounts.
   */
  administered: boolean;
  /** Whether a component of this type may declare reviewed queries. */
  queries: boolean;
  steps: PlaybookStep[];
  /** The kinds of Kubernetes resource that the service's `operators.ts` reads. */
  operators: string[];
  comesWith?: Builtin["comesWith"];
  grants: { extension: string; template: string }[];
  /** Defaults of container images, keyed by a word in the name of the type or of the image. */
  imageDefaults: Record<string, ImageDefaults>;
  /** Globs for the client programs in the service's container image. */
  clientPrograms: string[];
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

/** Whether a tool has a `scope` input, or explains in `unscoped` why it has none. */
export function declaresScope({ input, unscoped }: Declaration): boolean {
  return unscoped !== undefined || Object.values(input).some(({ scope }) => scope !== undefined);
}

export function toolsOf({ service }: ComponentType): Declaration[] {
  return service?.file.statements.flatMap((statement) => statement.tool ?? []) ?? [];
}
