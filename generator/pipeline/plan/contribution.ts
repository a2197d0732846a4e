import type { CallerAccess } from "../../access/model.ts";
import type { Path } from "../../foundation/yaml/source.ts";
import type { Component } from "../stack/stack.ts";

/** What one feature adds to one stack's server. */
export interface Contribution {
  /** The values that the server resolves at run time. Their variables are added to its Secret. */
  settings?: ServerSetting[];
  /** The addresses that the server connects to for this feature. */
  destinations?: Destination[];
  /** A server that makes HTTP connections on this one's behalf. */
  relay?: Relay;
  /** The extension that implements the feature in the running server. */
  extension?: ExtensionCall;
  /** More generated files, by their path in the stack's folder. */
  files?(): [path: string, text: string][];
  /** A section of the generated README. */
  readme?(): string;
  /**
   * The feature's fields in `access.json`, given the tools on offer, which shrink as links expire.
   */
  access?(tools: string[]): Record<string, unknown>;
  /** The fields that the feature adds to a linked component's entry in `access.json`. */
  componentAccess?(component: Component): Record<string, unknown>;
  callers?: CallerAccess[];
  /** Clients sign in by themselves, and need no key. */
  signsIn?: true;
  /** The HTTP paths that a gateway must let through. */
  paths?: string[];
  /** The feature stores files, so the server gets a volume and never runs as two pods at once. */
  stateful?: true;
  /** Where the stack does something that a policy can forbid, keyed by the name in `forbids`. */
  breaches?: Record<string, Breach[]>;
  /** Lets `verify` find the granted tools when the feature lists other tools in their place. */
  unfold?(server: ServerView): Promise<{ tools: ServedTool[]; findings: string[] }>;
}

/** A value in the stack file that may hold a `${NAME}`. */
export interface ServerSetting {
  /** `mcp`, or one of its parts as `mcp/<name>`. */
  component: string;
  attribute: string;
  value: string | number | undefined;
  secret: boolean;
  path: Path;
  /** The setting is read only when the server runs on HTTP. */
  httpOnly?: boolean;
}

export interface Destination {
  to: string;
  address: string;
  path: Path;
  /** The port to assume if the address has none. */
  port?: number;
  /** Set if the address belongs to a component, whose network rule then applies. */
  component?: Component;
}

export interface Relay extends Destination {
  /** Whether requests to a host go through the relay. Undefined if only a variable can tell. */
  carries(host: string | undefined, port: number): boolean | undefined;
}

/** `server.ts` calls the export that has the folder's name in camel case. */
export interface ExtensionCall {
  /** Under `templates/extensions/`. */
  folder: string;
  settings: object;
  imports?: string[];
}

export interface Breach {
  path: Path;
  /** Completes "The policy …". */
  what: string;
  fix: string;
}

/** A tool as a server lists it to clients. No field is trusted. */
export interface ServedTool {
  name: string;
  title?: string;
  description?: string;
  inputSchema: unknown;
  annotations?: unknown;
}

export interface ServerView {
  listed: ServedTool[];
  /** Whether `access.json` lists any tool that writes. */
  writes: boolean;
  call(tool: string, input: Record<string, unknown>): Promise<{ text: string }>;
}
