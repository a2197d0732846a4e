import type { CallerAccess } from "../../access/model.ts";
import type { Path } from "../../foundation/yaml/source.ts";
import type { Component } from "../stack/stack.ts";

/** What one feature adds to one stack's server. */
export interface Contribution {
  /** The values that the server resolves. Their variables join its Secret. */
  settings?: ServerSetting[];
  /** Where the server connects for it. */
  destinations?: Destination[];
  /** Its running half. */
  extension?: ExtensionCall;
  /** More generated files, by their path in the stack's folder. */
  files?(): [path: string, text: string][];
  /** A section of the generated README. */
  readme?(): string;
  /** Its fields of `access.json`, for a server that offers these tools. Expiry can take some away. */
  access?(tools: string[]): Record<string, unknown>;
  /** What it adds to a linked component's entry in `access.json`. */
  componentAccess?(component: Component): Record<string, unknown>;
  callers?: CallerAccess[];
  /** Clients sign in by themselves, and need no key. */
  signsIn?: true;
  /** The HTTP paths that a gateway must let through. */
  paths?: string[];
  /** It keeps files, so the server gets a volume and is never doubled. */
  stateful?: true;
  /** By a word in the feature's `forbids`, where the stack does that. */
  breaches?: Record<string, Breach[]>;
  /** For a feature that lists other tools in place of the granted ones: how `verify` finds those. */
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
  /** Only a server on HTTP reads it. */
  httpOnly?: boolean;
}

export interface Destination {
  to: string;
  address: string;
  path: Path;
  /** The port, where the address does not tell. */
  port?: number;
  /** The address is this component's, and so is its network rule. */
  component?: Component;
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

/** A tool as a client is shown it. Nothing in it is trusted. */
export interface ServedTool {
  name: string;
  title?: string;
  description?: string;
  inputSchema: unknown;
  annotations?: unknown;
}

export interface ServerView {
  listed: ServedTool[];
  /** `access.json` has a tool that writes. */
  writes: boolean;
  call(tool: string, input: Record<string, unknown>): Promise<{ text: string }>;
}
