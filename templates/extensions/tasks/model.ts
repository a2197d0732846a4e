import type { ListedTool } from "../../runtime/for-extensions.ts";

export interface Opening {
  url: string;
  key: string | undefined;
  model: string;
  maxTokens: number;
  system: string;
  prompt: string;
  tools: ListedTool[];
}

export interface ToolRequest {
  id: string;
  name: string;
  /** As the model gave it, which need not be an object. */
  input: unknown;
}

export interface ToolAnswer {
  id: string;
  text: string;
  failed: boolean;
}

/** `calls` says that the reply ends in tool calls. A reply that is `done` may hold some too. */
export type Ending = "done" | "calls" | "cut" | "refused";

export interface Reply {
  text: string;
  requests: ToolRequest[];
  /** Undefined for a reason that is not known, which counts as a failure. */
  ending: Ending | undefined;
  /** Why the reply ended, in the provider's words. */
  reason: string;
  /** Undefined where an OpenAI-compatible server reports no usage. */
  tokens: { input: number; output: number } | undefined;
}

/** Sends the answers to the last reply's requests, none at first, and gets the next reply. */
export type Conversation = (answers: ToolAnswer[], signal: AbortSignal) => Promise<Reply>;

export type Provider = (opening: Opening) => Promise<Conversation>;

export const CLIENT_OPTIONS = {
  maxRetries: 3,
  timeout: 300_000,
  logLevel: "off",
  // A redirect would carry the key and the conversation to another host.
  fetchOptions: { redirect: "manual" },
} as const;

/**
 * Creates a client with `process.env` hidden. Both providers' clients read headers and other
 * settings from the environment, and no option disables all of that.
 */
export function withoutEnvironment<Client>(create: () => Client): Client {
  const { env } = process;
  process.env = {};
  try {
    return create();
  } finally {
    process.env = env;
  }
}

/** Text that is not JSON stays text, and the model is told so. */
export function parseArguments(text: string): unknown {
  try {
    return JSON.parse(text || "{}");
  } catch {
    return text;
  }
}

export function notAReply(): Error {
  return new Error("its answer is not a model's reply. Check ai_base_url and agent_ai_provider");
}
