import type { Scope } from "./config.ts";
import type { Json } from "./schema.ts";

type Attributes = Record<string, Json | undefined>;

export interface TopologySubComponent {
  name: string;
  type: string;
  /** The sub-component's identity in the backend, if a link can be confined to it. */
  scope?: Pick<Scope, "kind" | "name" | "within">;
  attributes: Attributes;
}

export interface TopologyComponent {
  name: string;
  type: string;
  category: string;
  namespace: string;
  group?: string;
  description?: string;
  is_external: boolean;
  /** The links from `mcp` to the component or its parts. */
  access: { scope: string; access: string; expires?: string }[];
  attributes: Attributes;
  sub_components: TopologySubComponent[];
}

/**
 * The content of `topology.json`, which the generator writes and the server reads. The file holds
 * no secrets. No field has a literal type, because TypeScript widens those in imported JSON.
 */
export interface TopologyFile {
  version: number;
  stack: string;
  /** The namespace that the server runs in. */
  namespace: string;
  domain?: string;
  description?: string;
  components: TopologyComponent[];
  links: { from: string; to: string; type: string }[];
}
