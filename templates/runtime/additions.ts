import type { IncomingMessage } from "node:http";
import type { Caller } from "./define/caller.ts";
import type { ListedTool } from "./define/listing.ts";
import type { CallRequest, CallResult } from "./pipeline/call.ts";

/** What an extension adds to the server. */
export interface Additions {
  /** What MCP clients list and call, in place of the pipeline's own tools. */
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

/** Resources and prompts. A read names its resource or prompt in `tool`. */
export interface Library {
  resources(caller: Caller): Resource[];
  prompts(caller: Caller): Prompt[];
  read(request: CallRequest): Promise<CallResult>;
  prompt(request: CallRequest): Promise<CallResult>;
  complete(caller: Caller, argument: string, typed: string): string[];
}

export interface TokenCheck {
  /** Throws an `HttpRefusal` for a token that is not good. */
  identify(token: string): Promise<Caller>;
  /** A `WWW-Authenticate` header that leads a client to the issuer. */
  challenge(error?: "invalid_token" | "insufficient_scope", scope?: string): string;
}

export interface HttpRoute {
  method: "GET" | "POST";
  path: RegExp;
  /** `identify` throws for a request with no valid credential. A route that never calls it is open. */
  answer(
    request: IncomingMessage,
    match: string[],
    identify: () => Promise<Caller>,
  ): Promise<{ status: number; json: string }>;
}
