import type {
  Access,
  Json,
  Limits,
  ListedTool,
  Scope,
} from "../../templates/runtime/for-generator.ts";
import { sha256 } from "../foundation/hash.ts";
import { printJson } from "../foundation/text/literal.ts";
import type { Term } from "../pipeline/stack/expiry.ts";
import type { LinkOptions } from "../pipeline/stack/link-options.ts";
import type { Dns, Network } from "../pipeline/stack/network.ts";

export const ACCESS_FILE = "access.json";

export interface ToolGrant {
  scope: string;
  access: Access;
  /** Parts of the scope whose own links withhold the tool. */
  except?: string[];
}

export interface ToolAccess {
  name: string;
  writes: boolean;
  grants: ToolGrant[];
  title: string;
  description: string;
  destructive: boolean;
  idempotent: boolean;
  input: ListedTool["inputSchema"];
  /** For a tool derived from a component's own data, what the tool does. */
  definition?: Json;
}

/** A named key, or every holder of a token from an issuer. */
export interface CallerAccess extends Term {
  name: string;
  access: "read" | "write";
  /** The tools that the caller may use, if fewer than its access level allows. */
  tools?: string[];
  variable?: string;
  issuer?: string;
  audience?: string;
  client_id?: string;
  client_secret?: string;
}

/**
 * One address that the server may connect to. Without `namespace` or `cidrs`, no network rule is
 * generated.
 */
export interface Egress {
  to: string;
  address: string;
  port: number;
  /** The ports that the rule opens, if not just `port`. */
  ports?: Network["ports"];
  namespace?: string;
  /** The labels of the pods in `namespace` that the rule opens, if not all. */
  pods?: Network["pods"];
  cidrs?: string[];
  /** The entry through which this address is reached. */
  via?: string;
}

/** The fields of `access.json` that no feature owns. */
export interface CoreAccess {
  version: 1;
  stack: string;
  /** The access at which agents may run any command, which is full access. */
  shell: Access | null;
  /** The links that grant a tool, each with its options. */
  links: ({ scope: string } & LinkOptions)[];
  /** What each confined scope is in its backend. */
  scopes: ({ scope: string } & Scope)[];
  components: {
    name: string;
    type: string;
    attributes: Record<string, Json>;
    /** The attribute that holds the address, where no reviewer sees it. */
    address_from?: string;
    /** The attribute that lets the server start a program. */
    runs_programs?: string;
  }[];
  credentials: { variable: string; component: string }[];
  /** The variables that are not secrets. */
  variables: { variable: string; component: string }[];
  egress: Egress[];
  /** The DNS service that is opened, if the stack names one. */
  dns?: Dns;
  /** A hash of each of the repository's own services that is linked. */
  templates: { name: string; digest: string; packages?: Record<string, string> }[];
  callers: CallerAccess[];
  calls_per_minute: number | null;
  limits: Limits;
  hosts: string[];
  origins: string[];
  /** The namespaces that may connect, or `*`, and the gateway as `gatewayEntry` writes it. */
  ingress: string[];
  /** The image that gets the secrets, the number of pods, and the gateway's class. */
  deployment: { image: string; base_image?: string; replicas: number; gateway_class?: string };
  /** The policy rules that cover the stack. */
  policy: string[];
  tools: ToolAccess[];
}

/** The content of `access.json`, which changes whenever what the server can do changes. */
export type AccessFile = CoreAccess & Record<string, unknown>;

/** An `access.json` being compared. Older files lack some fields, and an absent stack has none. */
export type Reviewed = Partial<CoreAccess> & Record<string, unknown>;

export function gatewayEntry({ type, host }: { type: string; host: string }): string {
  return `${type} at ${host}`;
}

/** The type of gateway that an entry of `ingress` stands for. A namespace has no space in its name. */
export function gatewayTypeIn(entry: string): string | undefined {
  return /^(\S+) at \S+$/.exec(entry)?.[1];
}

/** Identifies a server's whole access. `sha256sum access.json` prints the same hash. */
export function accessDigest(access: AccessFile): string {
  return `sha256:${sha256(printJson(access))}`;
}
