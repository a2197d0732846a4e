import type { Declaration } from "../../../templates/runtime/for-generator.ts";
import type { Attribute, ImageDefaults, PlaybookStep, SubComponentKind } from "./manifest.ts";

/** A feature's own tools. They are cut and granted like a service's, and have no backend. */
export interface Builtin {
  /** What a link calls it. */
  name: string;
  /** Under `templates/extensions/`. */
  folder: string;
  title: string;
  keywords: string[];
  /**
   * A sub-component of `mcp` of this type brings the link with it. Such tools only set going what the
   * other links grant, so policy leaves their access alone.
   */
  comesWith?: { part: string; noun: string };
  /** The graph draws it, with these words. */
  drawnAs?: string;
  /** Its tool that compares the backends with the stack, which `verify --live` calls. */
  driftTool?: string;
  /** Its tool with which a server also gets resources and prompts. */
  libraryTool?: string;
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
  steps: PlaybookStep[];
  /** The kinds of Kubernetes resource that its `operators.ts` reads. */
  operators: string[];
  comesWith?: Builtin["comesWith"];
  grants: { extension: string; template: string }[];
  /** By a word in the name of the type or of the image. */
  imageDefaults: Record<string, ImageDefaults>;
  /** Globs for the client programs in its image. */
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

/** It names its scope in an input, or says why it cannot. */
export function declaresScope({ input, unscoped }: Declaration): boolean {
  return unscoped !== undefined || Object.values(input).some(({ scope }) => scope !== undefined);
}

export function toolsOf({ service }: ComponentType): Declaration[] {
  return service?.file.statements.flatMap((statement) => statement.tool ?? []) ?? [];
}
