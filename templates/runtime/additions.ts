import type { IncomingMessage } from "node:http";
import type { Caller } from "./define/caller.ts";
import type { ListedTool } from "./define/listing.ts";
import type { CallRequest, CallResult } from "./pipeline/call.ts";

/** What an extension adds to the server. */
export interface Additions {
  /** Replaces the pipeline's own tools as the set that MCP clients list and call. */
  toolbox?: Toolbox;
  library?: Library;
  tokens?: TokenCheck;
  routes?: HttpRoute[];
  /** Runs once the server listens. */
  start?(): void;
  stop?(): Promise<void>;
  /** Serves `--run-task`, and says whether the whole chain succeeded. */
  runTask?(name: string): Promise<boolean>;
}

export interface Toolbox {
  list(caller: Caller): ListedTool[];
  call(request: CallRequest): Promise<CallResult>;
}

export interface Resource {
  uri: string;
  name: string;
  description: string;
  mimeType: string;
}

export interface Prompt {
  name: string;
  description: string;
  arguments: { name: string; description: string; required: true }[];
}

/**
 * Serves MCP resources and prompts. A read request puts the resource's or prompt's name in `tool`.
 */
export interface Library {
  resources(caller: Caller): Resource[];
  prompts(caller: Caller): Prompt[];
  read(request: CallRequest): Promise<CallResult>;
  prompt(request: CallRequest): Promise<CallResult>;
  complete(caller: Caller, argument: string, typed: string): string[];
}

export interface TokenCheck {
  /**
   * Returns the caller that a token identifies. Throws an `HttpRefusal` if the token is invalid.
   */
  identify(token: string): Promise<Caller>;
  /** A `WWW-Authenticate` header that leads a client to the issuer. */
  challenge(error?: "invalid_token" | "insufficient_scope", scope?: string): string;
}

export interface HttpRoute {
  method: "GET" | "POST";
  path: RegExp;
  /**
   * Handles a request. The route is unauthenticated unless it calls `identify`, which throws if the
   * request has no valid credential.
   */
  answer(
    request: IncomingMessage,
    match: string[],
    identify: () => Promise<Caller>,
  ): Promise<{ status: number; json: string }>;
}
