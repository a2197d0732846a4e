// What a curated service's operators.ts uses to tell `gen-stack import` about custom resources. It is not public.

/** A mapping in a Kubernetes file. The file may hold anything, so a wrong or absent field reads as empty. */
export interface Fields {
  has(...path: string[]): boolean;
  text(...path: string[]): string;
  flag(...path: string[]): boolean;
  items(...path: string[]): Fields[];
}

export interface CustomResource {
  name: string;
  spec: Fields;
  /** The resources of a kind in the same namespace whose field at `reference` holds this one's name. */
  members(kind: string, ...reference: string[]): CustomResource[];
}

/** A value in the files, or else where the user finds it. A Secret's values are never read. */
export type Stated = string | { foundIn: string };

/** A database, topic, bucket and so on. */
export interface Part {
  kind: string;
  name: string;
  within?: string;
}

/** The server that an operator runs for one resource. */
export interface ManagedServer {
  /** The server's type in the catalog. */
  type: string;
  /** The Services that the operator makes. Clients use the first. */
  services: string[];
  /** Default: the type's port. */
  port?: string;
  /** Secrets that hold its credentials, so that whoever mounts one is its client. */
  secrets?: string[];
  /** The Services that this server connects to. */
  needs?: string[];
  attributes?: Record<string, Stated>;
  parts?: Part[];
}

/** What `operators.ts` exports, by each `Kind.group` in the manifest's `operators`. */
export type Operators = Record<string, (resource: CustomResource) => ManagedServer>;

export function inSecret(secret: string, key: string): Stated {
  return { foundIn: `${key} in the Secret ${secret}` };
}

/** `field` of the spec holds the name in the backend, if that differs from the resource's. */
export function partOf(kind: string, { name, spec }: CustomResource, field: string): Part {
  return { kind, name: spec.text(field) || name };
}
